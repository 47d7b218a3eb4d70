import json
from collections import Counter

import numpy as np
from pytest import approx
from scipy import stats

from credcore.lab.worked_examples import adjusted_prior


def test_every_published_figure_is_reproduced(run):
    status, out, _ = run("reproduce", "--json")
    rows = json.loads(out)
    assert [row for row in rows if not row["ok"]] == [] and status == 0
    studies = Counter(row["study"] for row in rows)
    assert studies["bootstrap-coverage"] == 71 and studies["adjusted-prior"] == 22
    premiums = [row["published"] for row in rows if "policyholder" in row["figure"]]
    assert premiums == [195.35, 203.17, 195.87, 207.41, 195.85]
    assert list(rows[0]) == ["study", "figure", "published", "computed", "tolerance", "ok"]


def test_trial_3_of_table_6_is_a_misprint_by_a_plain_double_sum():
    spread = 1 / (5 * (1 - 0.74))  # of the five means, where ŝ² = 1
    estimate, variance = spread - 1 / 5, 2 * spread**2 / 6 + 2 / (20 * 25)  # (30) and (33)
    a, v = np.geomspace(1e-7, 30, 600)[:, np.newaxis], np.geomspace(0.05, 6, 200)
    priors = stats.gamma.pdf(a, estimate**2 / variance, scale=variance / estimate)
    priors = priors * stats.gamma.pdf(v, 10, scale=0.1)
    likelihood = v**-10 * np.exp(-10 / v) * (a + v / 5) ** -2.5 * np.exp(-2 * spread / (a + v / 5))
    mean = np.average(a / (a + v / 5), weights=priors * likelihood * a * v)
    label, reference, ours, _ = list(adjusted_prior())[1]
    assert "misprinted as 0.59" in label and [reference, ours] == approx([mean, mean], abs=5e-4)
