"""What a method is given: the canvas, the noise, a forecast of its error, and a monitor to report to."""
