"""The headings of a renewal's further columns: parts of the loss, dates of cover, and details."""

import re
from functools import cache, lru_cache

from credcore.reading.notation.headings import INCURRED, PAID, PREMIUM, any_of, meaning
from credcore.reading.notation.texts import fold

_REPORTED = "report* rpt notif* advised fnol *melde* *meldung melding* declar* aviso denuncia"
_WORDS = {
    "paid": PAID,
    "reserve": "outst* o_s os oslr osl ocr osc rbns *reserv* unpaid provis* "
    "*ruckstellung* offen* ausstehend* pendiente* pendente* psap sap suspens restant* riserv* "
    "voorziening* openstaand* rsv rsrv",
    "recovery": "recov* rcvry recs? salvage subro* *regress* recours recobr* recuper* ressarc* "
    "salvados? verhaal* verhaald regres rivals*",
    "basis": "gross net cum* increm* ytd last year fgu",
    "lately": "month mth quarter qtr year period mtd qtd ytd monat mois mes maand mese",
    "excess": "excess deductible xs selbstbe* franchise franquicia eigen_risico",
    "value": "value sum_insured",
    "commission": "commissions? brokerage ipt courtage",
    "large": "large largest major gross_schaden* grossschaden* graves?",
    "without large": "attrition* (ex|exc|excl*|without|net_of|non|ohne|hors)_(large|major|graves?)",
    "rolling": "rolling year_ending (twelve|12)_months? ltm ttm",
    "superseded": "initial original first opening prior previous movement change ibnr* bulk posted "
    "ratio date days count number",
    "unreported": "ibnr* bulk",
    "net": "net netto nets? neto liquido",
    "earned": "earned verdient* acquis* devengad* ganhos? verdiend* maturat* gep nep ep",
    "time": "years yrs? year months days jahre* *jahre *jaren annees anos",
    "expiring": "expiring current",
    "not charged": "renewal next quoted? proposed technical manual pure risk target tax rate ceded "
    "return",
    "manual": "(manual|book|base|tariff?|technical)_(rate|premium) tarifsatz",
    "start": "incep* start* effective eff *beginn* begin* from von ab effet debut inicio desde "
    "ingang* aanvang* decorrenza inizio efecto",
    "end": "expir* exp end ending ended to until *ablauf* *ende bis fin echeance venc* hasta fim "
    "termino eind* afloop* scadenza fine",
    "valued": "valuation valued eval* as_(at|of) develop* dev lag maturity *stichtag abwicklung* "
    "bewertung* developpement inventaire arrete desarrollo valoracion desenvolvimento ontwikkel* "
    "peildatum sviluppo valutazione extract* snapshot",
    "term": "term",
    "stage": "age calendar dy months",
    "origin": "origin accident loss occurrence underwriting ay uw uwy",
    "occurred": "loss accident occur* incident event dol schaden* unfall* survenance sinistre "
    "siniestro ocurrencia sinistro ocorrencia schade* accadimento avvenimento",
    "reported": _REPORTED,
    "other date": f"{_REPORTED} settle* close* paid payment birth dob cancel* since",
    "policy year": "policy underwriting uw uwy u_w py yoa zeichnung* souscription suscripcion",
    "cause": "cause peril circumstances? *ursache schadenart causa oorzaak nature "
    "(claim|loss|accident)_type type_of_(claim|loss)",
    "status": "*status statut etat estado situacao stato open closed",
    "vehicle": "veh vehicles? fahrzeug* vehicules? vehiculos? veiculos? voertuig* veicol[oi]",
    "group": "class classes group band category zone area territory klasse classe clase gruppe "
    "groupe grupo groep gruppo",
    "frequency": "freq frequency frequence frecuencia frequencia frequenza *haufigkeit *frequenz "
    "*frequentie",
    "relative": "per rate ratio pct percent* porcent* prozent* pourcent* avg average mean "
    "medi[oa] moyen* durchschnitt* gemiddeld*",
}
_BESIDE = "case|claims?|loss|total|current|gross|net|amount|amt|of|gbp|eur|usd"
_ESTIMATE = rf"(({_BESIDE}) )*(estimates?|est)( ({_BESIDE}))*"  # but not 'Estimated sales'
_TYPE = any_of(
    "cars? vans? hgvs? lcvs? lgvs? trucks? lorry lorries bus buses coach coaches minibus* "
    "motorcycles? taxis? tractors? trailers? pkws? lkws?"
)
_LINE = re.compile(
    "(commercial )?(motor|auto)( fleet| liability)?|fleet|(commercial )?property|cargo|marine|"
    "(employer ?s?|public|general|products?) liability|[egp]l|goods in transit|git|travel|cyber|"
    "workers comp[a-z]*|professional indemnity|engineering|liability"
)
_COUNTING = "no|number|of|private|company|light|heavy|vehicles?|years?|anzahl"
_QUALIFIER = r" (in[ck]l\w*|excl\w*|net of|gross of|(?:as )?at) "
_PATTERNS = {"premium": PREMIUM, "incurred": INCURRED}


@cache
def _pattern(kind: str) -> re.Pattern[str]:
    return re.compile(_PATTERNS.get(kind) or any_of(_WORDS[kind]))


@lru_cache(16384)
def says(heading: str, *kinds: str) -> bool:
    """Whether the heading has a word of any of these kinds."""
    words = re.sub(r"\b(to date|a ce jour)\b", "", fold(heading))
    return any(_pattern(kind).search(words) for kind in kinds)


@lru_cache(4096)
def loss_part(heading: str) -> str:
    """'paid', 'reserve' or 'recovery'; '' for a whole loss, and for anything else.

    What follows a word such as 'excl' only qualifies the part.
    """
    head, joint, rest = [*re.split(_QUALIFIER, fold(heading), maxsplit=1), "", ""][:3]
    more = joint.startswith("in") and says(rest, "paid", "reserve")
    if more or says(head, "incurred", "superseded", "premium") or meaning(head) == "exposure":
        return ""
    if says(head, "recovery"):
        return "" if says(head, "paid") and says(head, "net") else "recovery"
    found = [part for part in ("paid", "reserve") if says(head, part)]
    if not found and re.fullmatch(_ESTIMATE, head):
        return "reserve"
    return found[0] if len(found) == 1 else ""


def is_vehicle_type(heading: str) -> bool:
    """'Vans' or 'No of HGVs', but not 'Van age'."""
    return bool(re.fullmatch(rf"(({_COUNTING}) )*{_TYPE}( ({_COUNTING}))*", fold(heading)))


def names_lines(heading: str, levels: set[str]) -> bool:
    """Lines of business, such as motor and cargo, as against the causes or covers of one."""
    lines = {own for own in map(fold, levels) if _LINE.fullmatch(own)} if len(levels) < 30 else ()
    headed = re.fullmatch("lob|(product |business )?line|(line|class) of business", fold(heading))
    return len(lines) > max(1, len(levels) / 2) or bool(headed)


def names_covers(heading: str) -> bool:
    """'Coverage' or 'Head of damage', but not 'Cover from'."""
    cover = r"(cover(age)?s?|perils|heads? of (damage|claim|loss))"
    return bool(re.fullmatch(rf"(claim |type of )?{cover}( type| code| name)?", fold(heading)))


def is_bare(heading: str) -> bool:
    """'Total paid' or 'Reserve (GBP)', which name no head of damage and so hold them all."""
    words = re.sub(rf"\b({_BESIDE}|to date|claim)\b", "", fold(heading)).strip()
    return bool(_pattern("paid").fullmatch(words) or _pattern("reserve").fullmatch(words))
