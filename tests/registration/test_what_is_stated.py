"""Registrars and exports are told what a citation says, and of no `uuid:` address."""

from lxml import etree

from citation.record import Lineage, Name
from providers.registrars import crossref_xml
from resolver.registration.backlog import adopt
from tests.exchange.exporting.exports import exported
from tests.exchange.importing.sources import datacite, imported, saved
from tests.support.registrars.clients import entry


def test_crossref_gets_the_subtitle_and_no_uuid():
    sent = entry(metadata={"dc.title": "Ponds", "dc.title.subtitle": "a guide"})
    sent.record.lineage = Lineage(replaces=Name("uuid", "1", "https://x.test/uuid:1", True))
    xml = etree.tostring(crossref_xml.work(sent, sent.record)).decode()
    assert "<title>Ponds: a guide</title>" in xml
    assert "uuid" not in xml


async def test_a_registrar_hears_when_an_import_gets_its_number(scene, tmp_path):
    name = f"{scene.service.prefix}/lone"
    await imported(scene, saved(tmp_path, [datacite("lone") | {"doi": name}]), pin=True)
    await adopt(scene.gateway, [name])
    await scene.drain()
    assert not scene.service.records[name].get("version")
    await scene.admin.next_version(await scene.admin.resolve(name))
    await scene.drain()
    assert scene.service.records[name]["version"] == "1"


async def test_no_exported_relation_names_a_uuid(make_site):
    site = await make_site(handle_provider="none", doi_provider="none")
    admin = await site.user("admin")
    await admin.next_version(await admin.published())
    table, _ = await exported(site, "csv", all_versions=True)
    assert table.count(b"Soil cores") == 2
    assert b"dc.relation" not in table
