from tests.access.table import Row, admins, draft, everyone, published, restricted

# The table's gateway has no registrar, so the one who may ask learns that there is none.
ROWS = [
    Row("GET", "/api/v1/registrars", admins()),
    Row(
        "GET", "/api/v1/registrars/{registrar}/names", admins(404), url="/api/v1/registrars/a/names"
    ),
    Row(
        "POST",
        "/api/v1/registrars/{registrar}/retry",
        admins(404),
        url="/api/v1/registrars/a/retry",
    ),
    Row("GET", "/callbacks/crossref/{secret}", everyone(404), url="/callbacks/crossref/guess"),
    Row("POST", "/callbacks/crossref/{secret}", everyone(404), url="/callbacks/crossref/guess"),
    Row("POST", "/callbacks/{registrar}", everyone(404), url="/callbacks/a"),
    Row("GET", "/resolve/{handle}", everyone(), restricted),
    Row("GET", "/hdlresolver/{handle}", everyone(), published),
    Row("GET", "/listprefixes", everyone()),
    Row("GET", "/listhandles/{prefix}", everyone(), url="/listhandles/123456789"),
    Row("GET", "/api/handles/{handle}", everyone(), restricted),
    Row("GET", "/api/handles/{handle}", everyone(404), draft),
]
