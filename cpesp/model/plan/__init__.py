"""Line plans and railway plans, and the event networks that they stand for."""
