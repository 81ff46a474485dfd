"""The SQL of an activity's corrected effort and residual."""

# What `corrected` needs of a soak curve.
CURVE_PARAMETERS = ("intercept_kg", "gain_kg", "rate_per_day", "usual_power")

_DEVIANCE_RESIDUAL = """case family
    when 'lognormal' then log_rate - log_fitted
    when 'gamma' then sign(log_rate - log_fitted)
        * sqrt(2 * greatest(exp(log_rate - log_fitted) - 1 - (log_rate - log_fitted), 0))
    when 'tweedie' then sign(rate - exp(log_fitted)) * sqrt(2 * greatest(
        pow(rate, 2 - p) / ((1 - p) * (2 - p)) - rate * exp((1 - p) * log_fitted) / (1 - p)
        + exp((2 - p) * log_fitted) / (2 - p), 0
    ))
end"""


def corrected(rows: str) -> str:
    """`rows` follows "from", and has traps, caught, soak_days and the curve's parameters."""
    return f"""
        select
            *,
            coalesce(if(gain_kg = 0, 1,
                (intercept_kg + gain_kg * (1 - exp(-rate_per_day * soak_days)))
                / (intercept_kg + gain_kg * (1 - exp(-rate_per_day)))
            ), usual_power) as fishing_power,
            fishing_power * traps as corrected_traps,
            caught / corrected_traps as rate,
            ln(nullif(rate, 0)) as log_rate
        from {rows}
    """


def with_figures(activities: str, cells: str) -> str:
    """Each activity with the figures that its cell's parameters give it."""
    keys = "area, year, gear_code, month"
    # A model has a vessel effect in all of its cells or in none.
    rows = f"""(
        from {activities} join (
            select * exclude (vessel_id) from {cells} where vessel_id is null
        ) using ({keys})
        union all by name
        from {activities} join (
            from {cells} where vessel_id is not null
        ) using ({keys}, vessel_id)
    )"""
    return f"""
        select
            *,
            if(is_counted, null, rate) as corrected_kg_per_trap,
            if(is_counted, rate, null) as corrected_count_per_trap,
            if(is_counted, null, exp(log_fitted)) as fitted_kg_per_trap,
            if(is_counted, exp(log_fitted), null) as fitted_count_per_trap,
            ({_DEVIANCE_RESIDUAL}) / nullif(sqrt(dispersion), 0) as residual
        from (select *, tweedie_power as p from ({corrected(rows)}))
    """
