"""The running API against its own OpenAPI document."""

import subprocess
import sys

from openapi_spec_validator import validate

from tests.support.servers import run_command
from tests.support.site import body_of

CHECKS = (
    "not_a_server_error,status_code_conformance,content_type_conformance,"
    "response_headers_conformance,response_schema_conformance"
)


async def test_the_document_is_valid_openapi(site):
    document = body_of(await site.public.get("/api/v1/openapi.json"))
    validate(document)
    assert "VersionDocument" in document["components"]["schemas"]


async def test_schemathesis_finds_no_crash_and_no_mismatch(server, tmp_path):
    run_command(server.environment, "user", "add", "ann@example.org", "--role", "admin")
    token = run_command(server.environment, "token", "create", "ann@example.org").stdout.strip()
    async with server.client(token) as admin:
        first = await admin.published(files={"a.csv": b"1"})
        await admin.next_draft(first)
    # Real values, so that the fuzzing gets past 404; and a token that is not the caller's own.
    (tmp_path / "schemathesis.toml").write_text(
        f"""
        max-redirects = 0
        [parameters]
        "path.item" = "{first["item"]}"
        "path.number" = 2
        "path.name" = "a.csv"
        "path.a" = 1
        "path.b" = 2
        "path.index" = 1
        "path.token" = 2
        [[operations]]
        include-operation-id = ["delete_version", "publish", "submit"]
        parameters = {{ "path.number" = 1 }}
        """
    )
    done = subprocess.run(
        [
            *(sys.executable, "-c", "from schemathesis.cli import schemathesis; schemathesis()"),
            *("run", f"{server.url}/api/v1/openapi.json", "--checks", CHECKS),
            *("--header", f"Authorization: Bearer {token}", "--seed", "1", "--max-examples", "12"),
            *("--phases", "examples,fuzzing", "--generation-database", "none", "--no-color"),
        ],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=200,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    async with server.client(token) as admin:
        assert (await admin.get("/api/v1/me")).status_code == 200
