"""From orbital elements to tracks, access windows, daylight and links between satellites."""
