"""What headings mean, in English, German, French, Spanish, Portuguese, Dutch and Italian."""

import re
from functools import lru_cache

from credcore.engine import Words
from credcore.reading.notation.texts import fold

WEAK, FAIR, CLEAR = 1, 2, 3
MEASURES = ("loss", "ratio", "exposure", "count")


def any_of(words: str) -> str:
    """A pattern for any of these words. In one, * stands for any letters and _ for a space."""
    return rf"\b(?:{'|'.join(words.replace('*', '[a-z]*').split())})\b".replace("_", " ")


_RISK_NOUNS = (
    "fleet risk policyholder policy contract client customer account insured company employer "
    "scheme member haulier operator driver"
)
_GROUP_NOUNS = (
    "group class state town territory county country city zone area branch depot broker hospital "
    "school team player game occupation insurer category"
)
_SEGMENT_NOUNS = "segment cohort region sector industry trade division"
_PERIOD_NOUNS = "quarter month week year season"
_ENGLISH_EXPOSURE = (
    "vehicles cars trucks vans lorries buses taxis units payroll lives members employees insureds "
    "policies policyholders drivers headcount miles mileage kilometres turnover revenue wages "
    "(vehicle|car|truck|policy|life|member|person|man|house|risk)_(years|months|yrs) "
    "(vehicle|car|truck|policy|member|employee|unit)_count (fleet|group)_size sum_insured"
)
_EXPOSED = any_of(
    "expos* expuestos esposizion* esposti blootstelling* weights? gewicht* poids pesos? pesi "
    "ponderacion"
)
_EXPOSURE = any_of(
    f"{_ENGLISH_EXPOSURE} (vehicle|car|veh)_(year|yr|yrs) vehs? fte km *fahrzeuge jahreseinheiten "
    "fahrzeug(jahre|anzahl|zahl|bestand) bestand lohnsumme versicherte vertrage risiken vehicules "
    "effectifs? assures masse_salariale contrats vehiculos asegurados polizas veiculos segurados "
    "apolices vidas voertuig(en|jaren) autos wagens polissen verzekerden loonsom veicoli "
    "assicurati polizze parc verzekerde_jaren polisjaren"
)
PREMIUM = any_of(
    "premiums? prem *pramien? *beitrag beitrage primes? primas? premios? *premies? premi "
    "cotisations? gwp gep nep ep"
)
INCURRED = any_of("incur* ultimate *aufwand charges? encouru* incurrido* schadelast")
PAID = (
    "paid payments? *zahlung* bezahlt* gezahlt* regles? reglements? payes? paiements? pagad[oa]s? "
    "pag[oa]s? pagamentos? betaald* betaling* uitkering* uitgekeerd "
    "pagat[oi] pagamenti liquidat[oi] pd_amt"
)
_LOSS = any_of(
    f"{PAID} "
    "loss losses costs? amounts? amt damages schaden(summe|hohe|kosten|zahlung*) "
    "gesamtschaden *betrag kosten couts? montants? pertes? importe? importi costes? costos? monto "
    "perdidas? siniestralidad indeni* indemn* custos? perdas? valor montante *bedrag schadekosten "
    "costi perdit[ae] danni onere ammontare"
)
_CLAIM = any_of("claims? clms? schaden schades? schadefalle sinistres? siniestros? sinistr[oi]s? "
              "reclamations? accidents deaths? obt obitos deces events")  # fmt: skip
_NUMBER_OF = any_of("number_of no_of n num nb nbr nbre count cnt *anzahl nombre numero_d[ei] "
                  "cantidad quantidade qtde? aantal")  # fmt: skip
_AVERAGE = any_of("average avg mean per durchschnitt* mittler* je pro moyen* par medi[oa] promedio "
                "por gemiddeld*")  # fmt: skip
_RATIO = any_of(
    "ratios? severity frequency freq (pure|risk)_premium burning_cost burn loss_(cost|rate) "
    "claims?_rate [ui]?lr *quote schaden(bedarf|satz|durchschnitt) *haufigkeit *frequenz severite "
    "frequence prime_pure s_per_p severidad frecuencia prima_pura sinistralidade severidade "
    "frequencia premio_puro *frequentie *ratio rapporto frequenza"
)
_YEARS = any_of("years? yr [apufc]y uwy yoa *jahre? annees? exercice anos? anio ejercicio "
              "exercicio *jaar ann[oi] esercizio season")  # fmt: skip
_PERIODS = any_of(
    "period* time zeitraum quarter qtr quartal trimestre kwartaal month monat mois mes maand mese "
    "week semest(er|re) halbjahr"
)
_DATES = any_of("date dt *datum fecha data inception effective start *beginn expiry renewal dol")
_RISK = any_of(
    " ".join(f"{noun}s?" for noun in _RISK_NOUNS.split())
    + " fleet(id|name|no) flott[aen]* fuhrpark risiko kunde* vertrag* versicherungsnehmer firma "
    "risque contrat assure entreprise societe flota riesgo cliente contrato poliza asegurado "
    "empresa frota risco apolice segurado vloot wagenpark risico klant polis verzekerde bedrijf "
    "police rischio contratto polizza assicurato azienda"
)
_GROUP = any_of(f"{_GROUP_NOUNS} groups name nom nombre nome naam gruppe groupe grupo groep gruppo "
              "klasse classe clase cl age idade edad row_labels")  # fmt: skip
_SEGMENT = any_of(f"{_SEGMENT_NOUNS} segmento kohorte cohorte coorte regio regiao regione secteur "
                "setor settore sektor branche sparte")  # fmt: skip
_CODE = any_of("id no nr number ref reference code key")
# Figures that are worked out from the experience, or that only describe it.
_DERIVED = any_of("squared? sq deviations? variance credibility z weighted expected predicted "
                  "fitted check cumulative development dev lag ceded change rank age model modelo "
                  "birth type status description cause report(ed)?_date outstanding "
                  "reserves?_(as_)?at")  # fmt: skip
_NEXT = any_of("next coming projected forecast renewal folgejahr nachste* prochain* proxim[oa] "
             "volgend* prossim[oa]")  # fmt: skip


def _both(first: str, second: str) -> str:
    return f"(?=.*(?:{first}))(?=.*(?:{second}))"


_SIZE = f"{_EXPOSED}|{_EXPOSURE}"
# In order: a column takes the first of these that its heading matches and its cells allow.
_RULES = [
    (role, strength, re.compile(pattern))
    for role, strength, pattern in (
        ("next_exposure", CLEAR, _both(_NEXT, _SIZE)),
        ("expiring", CLEAR, _both(any_of("expiring current"), "rate|premium per") + "|^expiring$"),
        ("", CLEAR, any_of("expiring renewal_premium")),
        ("claim", CLEAR, rf"^(?:{_CLAIM}|loss)( {_CODE})+$|^schaden?n(umme)?r$"),
        ("claim", CLEAR, r"^(n|no|numero|id) (de )?(sinistre|siniestro|sinistro)$"),
        ("risk", WEAK, "^age( band| group)?$"),
        ("", CLEAR, _DERIVED),
        ("", CLEAR, _both(_CLAIM, any_of("bonus discount credit free"))),
        ("count", CLEAR, _both(_NUMBER_OF, f"{_CLAIM}|losses")),
        ("count", CLEAR, r"^(schaden(an)?zahl|(n|num|no )claims|claims? (nos?|numbers?))$"),
        ("ratio", CLEAR, _RATIO),
        ("ratio", CLEAR, _both(_AVERAGE, f"{_LOSS}|{_CLAIM}|{INCURRED}")),
        ("period", FAIR, _both(_DATES, f"{_LOSS}|{_CLAIM}|{_EXPOSED}")),
        ("period", CLEAR, rf"^(?:{_LOSS}|{_CLAIM}|exposure) (?:{_YEARS}|{_PERIODS})$"),
        ("period", CLEAR, rf"^(?:{_YEARS}|{_PERIODS}) (of|de|du|del|di) "),
        ("exposure", WEAK, r"^veh(icle)? ?(val(ue)?|power|body|brand|price|weight|size|use)$"),
        ("exposure", CLEAR, _EXPOSED),
        ("exposure", WEAK, rf"^(?:{PREMIUM}) (paid|amount|amt|charged?)$"),
        ("loss", CLEAR, INCURRED),
        ("loss", FAIR, _LOSS),
        ("loss", FAIR, _both(_CLAIM, any_of("total aggregate agg size value sum eur gbp usd"))),
        ("loss", WEAK, _CLAIM),
        ("exposure", CLEAR, _EXPOSURE),
        ("", CLEAR, _both(PREMIUM, _AVERAGE)),
        ("exposure", FAIR, _both(PREMIUM, any_of("earned verdient* acquis* devengad* ganhos?"))),
        ("exposure", WEAK, PREMIUM),
        ("exposure", FAIR, r"^(exp|expo|pr|wt|wgt|[wm]( [ijt]+)?|[wm][ij][jt]|size|n)$"),
        ("exposure", FAIR, any_of("volumes? volumen")),
        ("period", CLEAR, f"{_YEARS}|{_PERIODS}|^(t|an|years|quarters|periods)$"),
        ("period", FAIR, _DATES),
        ("exposure", FAIR, r"^((number|no) (of|in)|anzahl|nombre de|numero d[ei]|aantal)\b"),
        ("ratio", WEAK, r"^(x( [ijt]+)?|x[ij][jt])$|" + any_of("rate taux tasa taxa tasso score")),
        ("segment", CLEAR, _SEGMENT),
        ("risk", CLEAR, _RISK),
        ("risk", FAIR, _GROUP),
        ("risk", WEAK, _CODE),
    )
]
_ROW_WORD = f"(?:{_YEARS}|{_PERIODS}|fleet|group|class|annum)"
# 'Losses per year' are totals and not ratios.
_PER_ROW = re.compile(rf"\b(per|by|je|pro|par|por) {_ROW_WORD}( and (risk|{_ROW_WORD}))?")
TOTAL_WORDS = (
    "totals?|subtotals?|sum|summe|gesamt|gesamtsumme|gesamtergebnis|zwischensumme|insgesamt|ergebnis|"
    "totaux|somme|totale|totali|subtotale|totales|suma|soma|totaal|subtotaal|eindtotaal|"
    "overall|all|alle|tous|todos|summary|average|mean|mittelwert|moyenne|promedio|gemiddelde|"
    "portfolio|combined|ensemble"
)
TOTAL = rf"(?i)\b({TOTAL_WORDS})\b"
_FILLERS = (
    "grand|sub|sous|general|général|geral|generale|complessivo|weighted|whole|book|of|the|years|"
    "fleets|risks|groups|classes|periods"
)
ONLY_TOTAL = rf"(?i)^\W*(({_FILLERS})\W+)*({TOTAL_WORDS})(\W+({_FILLERS}|{TOTAL_WORDS}))*\W*$"


STATISTIC = (
    r"(?i)^\W*((sample|within|between|process|collective) )?(variance|var|std?\.? ?dev\w*|sd|"
    r"standard deviation|credibility( \w+)?|z|k|premium|estimate|epv|vhm|check|count|min|max)\W*$"
)


@lru_cache(4096)
def meanings(heading: str) -> tuple[tuple[str, int], ...]:
    """The roles that a heading suggests and how clearly, likeliest first. '' is 'no role'."""
    spelled = (
        re.sub("^#(?!.*:)", "no of ", heading).lstrip("#").replace("#", " no").replace("/", " per ")
    )
    if re.search(_CLAIM, fold(heading)):  # 'Claims (£)' is no count
        spelled = re.sub("[£$€]", " eur ", spelled)
    if re.search(r"(?i)%|\b(per|por|pour|pro) ?[cz]ent", heading) and re.search(
        f"{_LOSS}|{_CLAIM}", fold(heading)
    ):
        spelled += " ratio"
    words = _PER_ROW.sub("", fold(spelled)).replace(" to date", "").strip()
    return tuple((role, strength) for role, strength, pattern in _RULES if pattern.search(words))


def meaning(heading: str) -> str:
    """The role that a heading most suggests, or ''."""
    return next((role for role, _ in meanings(heading)), "")


def is_per_claim(heading: str) -> bool:
    """An average claim, whose weight is the number of claims."""
    words = fold(heading)
    sized = re.search(any_of("sever* schadendurchschnitt per_claim"), words)
    averaged = re.search(_both(_AVERAGE, f"{_CLAIM}|{_LOSS}"), words)
    return bool(sized or (averaged and not re.search(any_of("per je pro par por"), words)))


def _noun(heading: str, nouns: str) -> str | None:
    found = re.search(any_of(" ".join(f"{noun}s?" for noun in nouns.split())), fold(heading))
    return found and (found[0] if found[0] in nouns.split() else found[0][:-1])


def own_words(risk: str, period: str, value: str, exposure: str, *, is_ratio: bool) -> Words:
    """The headings that will read well in an English sentence, and defaults for the others."""

    def phrase(heading: str, english: str) -> str | None:
        words = fold(re.sub(r"[(\[].*[)\]]", "", heading).replace("/", " per "))
        words = re.sub(
            r"^(total|sum of(?! insured)|number of|no of|num|n) | (eur|gbp|usd|\d+)\b", "", words
        )
        words = re.sub(r"\bavg\b", "average", re.sub(r"\bprem\b", "premium", words))
        return words if re.search(any_of(english), words) and len(words) <= 30 else None

    usual = Words()
    risk, period = re.sub(r"^cl$", "class", fold(risk)), re.sub(r"\byr\b", "year", fold(period))
    risk = re.sub(r"^(i d|id )?pol( ?(id|no|nr|num))?$", "policy", risk)
    size = phrase(exposure, f"{_ENGLISH_EXPOSURE} exposure weight premium claims")
    ratio = None
    if is_ratio or not exposure:
        ratio = phrase(
            value, "average mean loss claim cost severity frequency score (pure|risk)_premium"
        )
    elif size and "premium" in size:
        ratio = "loss ratio"
    elif meaning(value) == "count":
        ratio = "claim frequency"
    return Words(
        risk=_noun(risk, _RISK_NOUNS)
        or _noun(risk, f"{_GROUP_NOUNS} {_SEGMENT_NOUNS}")
        or usual.risk,
        period=_noun(period, _PERIOD_NOUNS) or usual.period,
        ratio=ratio or usual.ratio,
        exposure=size or usual.exposure,
    )


def is_qualifier(text: str) -> bool:
    """A piece of a heading on a row of its own: 'Average' over 'claim', or 'per car' under it."""
    pieces = (
        f"(?:{_AVERAGE}|{_NUMBER_OF}|{_NEXT}|expiring|ratio|rate|years)( of| year( s)?)?|per .*"
    )
    return text.strip("() ") == "%" or bool(re.fullmatch(pieces, fold(text)))
