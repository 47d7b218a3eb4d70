"""Navigation, state and controls that the pages share."""
