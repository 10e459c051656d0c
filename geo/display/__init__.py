"""The words, symbols and templates that the page, the report and the map to send share."""
