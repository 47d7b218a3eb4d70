"""Published answers. LDA is Loss Data Analytics (Actuarial Community), Goulet is his Théorie de la
crédibilité avec R, and C is the Society of Actuaries' sample questions for Exam C."""

import pytest
from pytest import approx

from credcore.teaching.problems.catalogue import solve, texts_of

PUBLISHED = {
    "LDA 9.3.5": (
        "classes&shares=.5,.3,.2&family=poisson&means=.5,1,2&size=exponential"
        "&size_means=1,000, 1,500, 2,000&total=5,000&exposure=5",
        {"k": "2.8857", "Z": "0.6341", "Premium": "1182.97"},
    ),
    "LDA 9.3.5, by its moments": (
        "classes&shares=0.5,0.3,0.2&means=500,1500,4000&variances=1e6,4.5e6,16e6&exposure=5"
        "&total=5000",
        {"Premium": "1182.97"},
    ),
    "LDA 9.4.2": (
        "prior&prior=beta&prior_a=2&prior_b=2&mean=λ&total=5,4,4&exposure=9,12,15&next=18",
        {"k": "10.0000", "Bühlmann total": "7.0435"},
    ),
    "C 72": (
        "structure&mean=20&vhm=40&epv=8,000&amounts=averages&total=15,10,5&exposure=800,600,400",
        {"Z": "0.9000", "Premium": "12.00"},
    ),
    "Goulet, classes": (
        "bayes-classes&shares=.35,.40,.25&means=.1,.2,.6&total=1,0,1,1,0",
        {"Bayesian premium": "0.45850"},
    ),
    "C 136": (
        "bayes-classes&shares=2:1&family=table&outcomes=250, 2,500, 60,000"
        "&chances=.5,.3,.2;.7,.2,.1&total=250",
        {"Bayesian premium": "10322.06"},
    ),
    "Goulet, a power law": (
        "bayes-prior&prior=power&power=-2&from=1&to=5&mean=theta&total=1,1",
        {"Bayesian premium": "1.49866"},
    ),
    "C 58": (
        "conjugate&prior_shape=50&prior_rate=500&total=75, 210&exposure=600,900&next=1,100",
        {"Bayesian total": "184.25"},
    ),
    "C 58, by quadrature": (
        "bayes-prior&prior=gamma&prior_shape=50&prior_scale=1/500&mean=θ&total=75, 210"
        "&exposure=600,900&next=1100",
        {"Bayesian total": "184.25", "Bühlmann total": "184.25"},
    ),
    "LDA 9.2.2": (
        "standard&basis=frequency&dispersion=2&p=95%25&tolerance=5%25",
        {"Standard": "3073.2"},
    ),
    "LDA 9.2.7": ("standard&p=0.95&tolerance=0.05&cv=1.732&claims=1000", {"Z": "0.4034"}),
    "LDA 9.6.5": (
        "counts&policies=923,682,249,70,51,25&years=5&seen=3",
        {"Z": "0.2436", "Premium": "0.2762"},
    ),
    "LDA 9.6.4": (
        "poisson&rows=A 0,1,0; Risk 2: 2,1,2",
        {"Z of risk A": "0.6250", "Premium of risk A": "0.58333", "Premium of risk 2": "1.41667"},
    ),
    "C 38": ("summary&risks=4&periods=7&within_squares=33.6&between_squares=3.3", {"Z": "0.8182"}),
    "LDA 9.6.3": (
        "table&rows=0,2,2,3;0,1,2&exposure=1,2,2,2;2,3,4",
        {"Premium of risk 1": "0.9139", "Premium of risk 2": "0.3882"},
    ),
    "One risk, derived by hand": (
        "manual&rows=60,000, 70,000&exposure=125,150&manual=500",
        {"Z": "0.9407", "Premium": "474.34"},
    ),
    "LDA 12.4.1": (
        "bonus-malus&classes=6&free=1&claim=-5&drivers=chances&chances=0.9",
        {
            f"Share of class {j}": share
            for j, share in enumerate([".1000", ".0900", ".0810", ".0729", ".0656", ".5905"], 1)
        },
    ),
}


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_answer_is_the_published_one_to_its_last_digit(name):
    query, printed = PUBLISHED[name]
    texts = texts_of(f"problem={query}")
    found = solve(texts["problem"], texts)
    for figure, text in printed.items():
        half_a_digit = 0.5 * 10 ** -len(text.split(".")[1])
        assert found.answers[figure].value == approx(float(text), abs=half_a_digit)
    assert found.notes == []
