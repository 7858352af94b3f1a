"""Long JSON and XML, record by record."""
