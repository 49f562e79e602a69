"""The one-line diagram of the network.

A `Sketch` of the case and a `Camera` give a `Frame`, which says where everything is in pixels. An `Overlay` holds one
period's results. `painting.paint` draws the two, on screen and in exported pictures alike.

Points and sizes in pixels are complex numbers, x + yj with y downward, so that NumPy can shift and turn thousands at
once. A heading is an angle in radians, clockwise from the right.
"""
