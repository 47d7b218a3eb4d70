"""All that the engine exports. Import these names from `credcore.engine`."""

# ruff: noqa: F401

from credcore.engine.assumptions.deal_terms import (
    OF_TECHNICAL,
    RATE,
    TOTAL,
    CoverTerms,
    OwnPrice,
    tidy_snapshot,
)
from credcore.engine.assumptions.declarations import Stage
from credcore.engine.assumptions.expected import Expected
from credcore.engine.assumptions.factor_levels import mix_labels
from credcore.engine.assumptions.maturity import (
    FIRST_CALENDAR_YEAR,
    age_and_term,
    cell_maturity,
    cover_dates,
    development_factors,
    immaturity_warning,
    maturity_notes,
)
from credcore.engine.assumptions.renewal_terms import apply_renewal_terms, leave_out, years_ahead
from credcore.engine.assumptions.sources import PARTS, estimated
from credcore.engine.assumptions.what_ifs import NO_DATE, Z_PRIORS, WhatIfs
from credcore.engine.errors import (
    LARGEST,
    CredcoreError,
    as_date,
    as_factors,
    require_between,
    require_choice,
)
from credcore.engine.experience.dates import first_day, months_later, term_end
from credcore.engine.experience.listings import Claims, Mix
from credcore.engine.experience.portfolio import BY_CELL, BY_RISK, Portfolio, Words
from credcore.engine.experience.sums import (
    Floats,
    Ints,
    Mask,
    Sums,
    Values,
    divide,
    first_rows,
    sum_by_risk,
)
from credcore.engine.experience.valuation import (
    VALUATION_COLUMNS,
    YEAR,
    Valuation,
    date_of,
    day_number,
)
from credcore.engine.fitting import diagnostics
from credcore.engine.fitting.fit import Fit, fit, fit_with
from credcore.engine.intervals import premium_intervals, z_interval
from credcore.engine.intervals.advice import recommend_interval
from credcore.engine.intervals.bootstrap import (
    BOOTSTRAP_METHODS,
    Progress,
    Replicated,
    ZEstimates,
    bootstrap_z,
    count_matrices,
    z_estimates,
)
from credcore.engine.intervals.gibbs import Chains, gibbs_sample
from credcore.engine.intervals.methods import (
    INTERVAL_METHODS,
    applicable_methods,
    default_method,
    interval_obstacle,
    require_method,
)
from credcore.engine.intervals.posterior import (
    Posterior,
    Prior,
    gau_prior,
    lattice,
    one_level_likelihood,
    z_densities,
)
from credcore.engine.intervals.premiums import TILT, TrueCost
from credcore.engine.intervals.uncertainty import (
    GAU_WARNING,
    Interval,
    Uncertainty,
    tail_probability,
    z_at,
)
from credcore.engine.intervals.wald import wald_bounds
from credcore.engine.level.chain_ladder import implied_ldf
from credcore.engine.level.evidence import is_dated_money
from credcore.engine.models import MODELS, estimators
from credcore.engine.models.adaptive import Adaptive
from credcore.engine.models.adaptive.level import BookLevel
from credcore.engine.models.ar1 import RHO_LIMIT, Ar1, TimeSeries
from credcore.engine.models.base import (
    CellWeights,
    Model,
    Options,
    blend,
    credibility_factor,
    holds_counts,
    rate_sums,
    squared_error,
)
from credcore.engine.models.constant import expected_estimates, noise_multiple
from credcore.engine.models.fluctuation import compare_fluctuation, full_standard, square_root_rule
from credcore.engine.models.frequency import frequency_severity_split
from credcore.engine.models.hierarchical import Hierarchical
from credcore.engine.models.options import VARIANTS, checked_options
from credcore.engine.models.trend import Trend
from credcore.engine.pricing import checks, price, steps
from credcore.engine.pricing.adjusting import apply_trend, is_alone
from credcore.engine.pricing.alone import k_from_claims, own_frequency
from credcore.engine.pricing.cautions import load_described
from credcore.engine.pricing.checks import Finding, unusual_cells
from credcore.engine.pricing.covers.claims import cover_in, cover_names, full_listing
from credcore.engine.pricing.level_warning import missing_assumptions
from credcore.engine.pricing.newcomer import (
    like_book,
    missing_factors,
    unknown_levels,
    with_mix,
)
from credcore.engine.pricing.quoting import Quote, outlook, price_with, quote_newcomers
from credcore.engine.pricing.ranges.boxes import next_loss_boxes, true_cost_boxes, z_doubt_boxes
from credcore.engine.pricing.ranges.costs import VERDICTS
from credcore.engine.pricing.renewal import renewal_totals
from credcore.engine.pricing.trace import Trace, causes_table, claims_table, mix_table
from credcore.engine.recommendation.recommending import (
    Part,
    Recommendation,
    follow_trend,
    recommend,
)
from credcore.engine.wording import (
    capital,
    chance,
    count,
    day,
    decimals,
    listed,
    money,
    number,
    percent,
    plural,
    possessive,
    risk_name,
    with_client,
)
