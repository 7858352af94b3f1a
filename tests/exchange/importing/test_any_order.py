"""The outcome depends on the records, and not on their order or on how runs divide them."""

from itertools import count

from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.exchange.importing.sources import datacite, imported, saved

KINDS = (
    "IsVersionOf",
    "HasVersion",
    "IsNewVersionOf",
    "IsPreviousVersionOf",
    "IsPartOf",
    "HasPart",
)
DRYAD = ("x", "x.1", "x.2", "x/1", "x/2", "x.1/1.1", "x.2/1.2", "x.2/2.1")
PLAIN = ("a", "b", "c", "d", "e", "f")
RUNS = count()
STATE = """
    SELECT n.key, n.version_id IS NULL AS base, n.file_index, v.number, i.last_number, f.counter,
        f.name, coalesce(f.metadata, v.metadata) #>> '{dc.title,0,value}' AS title,
        (SELECT count(*) FROM files WHERE version_id = v.id) AS files
    FROM names n JOIN items i ON i.id = n.item_id
    JOIN LATERAL (
        SELECT * FROM versions v WHERE item_id = i.id AND id = coalesce(n.version_id, id)
            AND (n.file_index IS NULL
                OR EXISTS (SELECT FROM files WHERE version_id = v.id AND index = n.file_index))
        ORDER BY number DESC LIMIT 1) v ON true
    LEFT JOIN files f ON f.version_id = v.id AND f.index = n.file_index
    WHERE n.key = ANY($1)"""


@st.composite
def arrivals(draw):
    """Records with any relations at all, and a second way for them to arrive."""
    pool = draw(st.sampled_from([PLAIN, PLAIN, DRYAD, DRYAD + PLAIN[:2]]))
    names = draw(st.lists(st.sampled_from(pool), min_size=3, max_size=6, unique=True))
    relation = st.dictionaries(st.sampled_from(KINDS), st.sampled_from(pool), max_size=2)
    records = [(name, draw(relation)) for name in names]
    runs = [[]]
    for record in draw(st.permutations(records)):
        runs += [[]] if runs[-1] and draw(st.integers(0, 3)) < 3 else []
        runs[-1].append(record)
    return records, runs


async def outcome(site, folder, runs):
    """Each example has a prefix of its own, so all of them can share one database."""
    prefix = f"10.{5000 + next(RUNS)}"

    def doi(name):
        return f"{prefix}/{'dryad.' * name.startswith('x')}{name}"

    async def leads():
        keys = await site.pool.fetch(
            "SELECT key FROM names WHERE item_id IN (SELECT item_id FROM names WHERE key LIKE $1)",
            f"{prefix}/%",
        )
        found = {row[0]: row for row in await site.pool.fetch(STATE, [key for (key,) in keys])}
        assert len(found) == len(keys), "every name leads somewhere"
        return found

    before = {}
    for run in runs:
        records = [
            datacite(name, extra={"doi": doi(name)}, **{k: doi(t) for k, t in relations.items()})
            for name, relations in run
        ]
        report = await imported(site, saved(folder, records), schemes=("dryad-doi",))
        assert report.counts == {"imported": len(run)}, report.said
        now = await leads()
        for key, old in before.items():
            assert now[key]["title"] == old["title"] or old["base"] or now[key]["base"], key
        before = now
    return {key.removeprefix(prefix): tuple(row)[1:] for key, row in now.items() if prefix in key}


@settings(max_examples=40, suppress_health_check=list(HealthCheck))
@given(arrivals())
async def test_any_order_and_any_split_give_the_same_items(site, tmp_path, example):
    records, runs = example
    assert await outcome(site, tmp_path, runs) == await outcome(site, tmp_path, [records])
