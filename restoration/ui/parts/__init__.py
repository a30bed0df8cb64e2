"""What screens are built from: the viewer, figures and widgets."""
