"""What programs find around a landing page."""
