"""Real data, by name. docs/data.md gives the source and licence of each set."""

from pvsdm_lab.io._embedded import (
    Measurements,
    anani,
    cec,
    matrix,
    module,
    modules,
    rtc_france,
    sandia,
    search_cec,
    typical_year,
)
