from tests.access.table import Row, everyone

ROWS = [
    Row("GET", "/healthz", everyone()),
    Row("GET", "/readyz", everyone()),
    Row("GET", "/metrics", everyone()),
]
