import json
from collections import Counter


def test_every_published_figure_is_reproduced(run):
    status, out, _ = run("reproduce", "--json")
    rows = json.loads(out)
    assert [row for row in rows if not row["ok"]] == [] and status == 0
    assert Counter(row["study"] for row in rows)["bootstrap-coverage"] == 71
    assert list(rows[0]) == ["study", "figure", "published", "computed", "tolerance", "ok"]
