"""Terms that a ticker leaves out. A user's own column always overrides them."""

from datetime import date

PESO_TES_COUPONS = {
    date(2011, 5, 18): 11.0,
    date(2012, 8, 15): 9.25,
    date(2014, 5, 14): 9.25,
    date(2016, 6, 15): 7.25,
    date(2020, 7, 24): 11.0,
    date(2022, 5, 4): 7.0,
    date(2024, 7, 24): 10.0,
    date(2025, 11, 26): 6.25,
    date(2026, 8, 26): 7.5,
    date(2027, 11, 3): 5.75,
    date(2028, 4, 28): 6.0,
    date(2029, 8, 22): 11.0,
    date(2030, 2, 27): 12.5,
    date(2030, 9, 18): 7.75,
    date(2031, 3, 26): 7.0,
    date(2032, 6, 30): 7.0,
    date(2033, 2, 9): 13.25,
    date(2034, 10, 18): 7.25,
    date(2035, 1, 24): 11.75,
    date(2036, 7, 9): 6.25,
    date(2040, 11, 28): 12.75,
    date(2042, 5, 28): 9.25,
    date(2046, 7, 25): 11.5,
    date(2050, 10, 26): 7.25,
    date(2058, 3, 13): 12.0,
}
"""Percent, by maturity. Those outstanding on 2026-10-02 are from the finance ministry's report."""

UVR_TES_COUPONS = {
    date(2027, 3, 17): 3.3,
    date(2029, 4, 18): 2.25,
    date(2033, 3, 25): 3.0,
    date(2035, 4, 4): 4.75,
    date(2037, 2, 25): 3.75,
    date(2049, 6, 16): 3.75,
}
"""Incomplete: the bonds of 2031, 2055 and 2062, first auctioned in 2026, are missing."""

CHILEAN_DATES = {
    "BTP0000726": (date(2025, 8, 7), date(2026, 7, 24)),
    "BTP0000826": (date(2025, 8, 7), date(2026, 8, 26)),
    "BTP0001026": (date(2025, 8, 7), date(2026, 10, 26)),
    "BTP0000527": (date(2024, 3, 1), date(2027, 5, 6)),
    "BTP0491127": (date(2024, 5, 1), date(2027, 11, 1)),
    "BTP0231028": (date(2020, 10, 1), date(2028, 10, 1)),
    "BTP0501028": (date(2021, 4, 1), date(2028, 10, 1)),
    "BTP0000429": (date(2024, 4, 1), date(2029, 4, 1)),
    "BTP0581029": (date(2024, 4, 1), date(2029, 10, 1)),
    "BTP0470930": (date(2018, 3, 1), date(2030, 9, 1)),
    "BTP0600433": (date(2023, 4, 1), date(2033, 4, 1)),
    "BTP0281033": (date(2020, 10, 1), date(2033, 10, 1)),
    "BTP0700534": (date(2022, 5, 1), date(2034, 5, 1)),
    "BTP0581034": (date(2023, 10, 1), date(2034, 10, 1)),
    "BTP0500335": (date(2015, 3, 1), date(2035, 3, 1)),
    "BTP0531137": (date(2023, 5, 1), date(2037, 11, 1)),
    "BTP0621040": (date(2024, 4, 1), date(2040, 10, 1)),
    "BTP0600143": (date(2013, 1, 1), date(2043, 1, 1)),
    "BTP0510750": (date(2019, 1, 15), date(2050, 7, 15)),
    "BTP0610456": (date(2024, 4, 1), date(2056, 4, 1)),
    "BTU0001028": (date(2021, 3, 1), date(2028, 10, 1)),
    "BTU0190930": (date(2018, 3, 1), date(2030, 9, 1)),
    "BTU0001033": (date(2021, 3, 1), date(2033, 10, 1)),
    "BTU0200335": (date(2015, 3, 1), date(2035, 3, 1)),
    "BTU0341039": (date(2023, 10, 1), date(2039, 10, 1)),
    "BTU0300144": (date(2014, 1, 1), date(2044, 1, 1)),
    "BTU0210750": (date(2019, 1, 15), date(2050, 7, 15)),
    "BTU0281155": (date(2024, 5, 1), date(2055, 11, 1)),
}
"""Issue and maturity of the bonds that Chile's finance ministry placed or reopened from 2019 to 2025."""
