"""Line shapes beyond Voigt: speed dependence and first-order line mixing."""
