"""What can be read off a blurred picture: its noise, a good strength, and its blur."""
