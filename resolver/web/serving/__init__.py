"""Around the routes: the cache, limits, logs, metrics and the HTTP server."""
