"""Small widgets and plots that the pages share."""
