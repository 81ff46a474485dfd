"""All that may leave of the commercial fishery. docs/confidentiality.md explains each rule.

Columns are named one by one, so that a new column stays private until it is added here. No count
of activities and no effort leaves: with them, a mean becomes a sum that can be subtracted.
"""

from functools import cached_property

from duckdb import DuckDBPyConnection

from udfs.cpue.units import in_both_units
from warehouse.methods.cpue.public_checks import public_checks
from warehouse.publish.vessel_rules import USABLE, VesselRules, masked_table, unless
from warehouse.settings import Settings
from warehouse.store.tables import fetch_value

_RATES = in_both_units("raw_kg_per_trap", "corrected_kg_per_trap")
_CURVE_FIGURES = in_both_units(
    *("intercept_kg", "gain_kg", "rate_per_day", "r_squared"),
    *("origin_gain_kg", "origin_rate_per_day", "origin_r_squared"),
)


def disclose(connection: DuckDBPyConnection, settings: Settings) -> dict[str, str]:
    rules = _Rules(connection, settings)
    return {
        "marts.fishing_area": "select area, is_in_stock, geometry from marts.fishing_area",
        **rules.landings(),
        **rules.soak(),
        **rules.index(),
        **rules.model(),
        "results.cpue_grid": rules.grid(),
        "meta.checks": public_checks(rules.thin_year),
    }


class _Rules(VesselRules):
    @cached_property
    def thin_year(self) -> str:
        return self.hidden(["area", "year"], USABLE)

    def landings(self) -> dict[str, str]:
        area_withheld = self.hidden_areas()
        gear_withheld = self.hidden_landings(["area", "year", "gear_code"], "area, year")
        undated = self.hidden_landings(["area", "year"], where="landing_date is not null")
        timing = ["date_85_percent_landed", "day_85_percent_landed"]
        rates = ["mean_soak_days", "sd_soak_days", *in_both_units("raw_kg_per_trap")]
        season = f"""
            select area, year, is_in_stock, is_open,
                {unless(area_withheld, ["landings_t", "landed_to", "n_vessels", "is_part"])},
                {unless(undated, timing)},
                {unless(self.thin_year, rates)},
                {area_withheld} or {undated}
                    or n_usable_vessels > 0 and {self.thin_year} as is_withheld
            from marts.fishing_season order by area, year
        """
        by_gear = masked_table(
            "marts.landings_by_gear",
            "area, year, gear_code, gear_name, is_open",
            ["landings_t", "n_vessels", "is_part"],
            f"{gear_withheld} or {area_withheld}",
        )
        return {"marts.fishing_season": season, "marts.landings_by_gear": by_gear}

    def soak(self) -> dict[str, str]:
        curve = ["area", "gear_code", "year"]
        curve_withheld = self.hidden(curve, USABLE, "area, year")
        point_withheld = self.hidden([*curve, "soak_day"], USABLE, ", ".join(curve))
        # Exact parameters would be so many equations in the points withheld.
        rounded = ", ".join(f"printf('%.2e', {name})::double as {name}" for name in _CURVE_FIGURES)
        figures = [*_RATES, "n_vessels"]
        return {
            "results.cpue_soak_curve": masked_table(
                f"(select * replace ({rounded}) from results.cpue_soak_curve)",
                "area, gear_code, year, run_id",
                ["curve_source", "fallback_reason", *_CURVE_FIGURES, *figures],
                curve_withheld,
            ),
            "results.cpue_soak_point": masked_table(
                "results.cpue_soak_point",
                "area, gear_code, year, soak_day, run_id",
                ["mean_soak_days", *in_both_units("kg_per_trap"), "n_vessels"],
                f"{point_withheld} or {curve_withheld}",
            ),
        }

    def index(self) -> dict[str, str]:
        """A series that averages 1 gives away a missing year, so each is centred again."""
        thin = f"(n_vessels > 0 and {self.thin_year})"
        with_vessels = (
            "join (select area, year, n_vessels from results.cpue_index) using (area, year)"
        )
        index = f"""(
            with shown as (
                select area, year,
                    standardised / sum(standardised) over (partition by area) as share,
                    share * count(*) over (partition by area) as centred
                from results.cpue_index where standardised is not null and not {thin}
                qualify count(*) over (partition by area) > 1
            ),
            with_mean as (
                select c.area, c.year, sum(c.covariance * other.share) as with_mean,
                    max(c.covariance) filter (c.year = c.other_year) as variance
                from results.cpue_covariance as c
                join shown as other on c.area = other.area and c.other_year = other.year
                group by all
            ),
            errors as (
                select area, year, centred, sqrt(if(
                    area in (select area from results.cpue_index where {thin} and status = 'ok'),
                    greatest(
                        variance - 2 * with_mean + sum(share * with_mean) over (partition by area),
                        0
                    ),
                    variance
                )) as centred_se
                from shown join with_mean using (area, year)
            )
            select * replace (
                centred as standardised,
                centred_se as log_se,
                centred / pow(ci_high / standardised, centred_se / nullif(log_se, 0)) as ci_low,
                centred * pow(ci_high / standardised, centred_se / nullif(log_se, 0)) as ci_high,
                if({thin} or status = 'ok' and centred is null, 'withheld', status) as status
            )
            from results.cpue_index left join errors using (area, year)
        )"""
        steps = f"""(
            select * replace (standardised / avg(standardised) filter (not {thin}) over (
                partition by area, step
            ) as standardised)
            from results.cpue_step {with_vessels}
        )"""
        influences = f"""(
            select * replace (influence / if(bool_or({thin}) over term, exp(
                avg(ln(influence)) filter (not {thin}) over term
            ), 1) as influence)
            from results.cpue_influence {with_vessels} where term <> 'vessel'
            window term as (partition by area, term)
        )"""
        figures = [*_RATES, "standardised", "ci_low", "ci_high", "log_se", "n_vessels"]
        figures += ["family", "statistic"]
        return {
            "results.cpue_index": masked_table(
                index,
                "area, year, status, effort_unit, is_open, run_id",
                figures,
                thin,
            ),
            "results.cpue_step": masked_table(
                steps, "area, step, term_added, year, run_id", ["standardised", "r_squared"], thin
            ),
            "results.cpue_influence": masked_table(
                influences, "area, term, year, run_id", ["influence"], thin
            ),
        }

    def grid(self) -> str:
        """A cell that is withheld has no row, since the row would tell where a vessel fished.

        The rule counts all of a cell's vessels, so a cell with both a weighed and a counted rate
        is withheld: either rate could be one vessel's.
        """
        rates = ", ".join(in_both_units("raw_kg_per_trap"))
        query = "select coalesce(min(side_deg), 1) from results.cpue_grid"
        side_deg = fetch_value(self.connection, query)
        cells = f"""*, floor(longitude / {side_deg} + 1e-9)::bigint as across,
            floor(latitude / {side_deg} + 1e-9)::bigint as up"""
        is_mapped = "abs(longitude) <= 180 and abs(latitude) <= 90 and not is_outside_areas"
        hidden = self.hidden(["year", "across", "up"], f"{USABLE} and {is_mapped}", columns=cells)
        return f"""
            select year, west_deg, south_deg, side_deg, {rates}, n_vessels, run_id
            from (
                select *, round(west_deg / side_deg)::bigint as across,
                    round(south_deg / side_deg)::bigint as up
                from results.cpue_grid
                qualify count(*) over (partition by year, west_deg, south_deg) = 1
            ) where not {hidden} order by all
        """

    def model(self) -> dict[str, str]:
        modelled = """(load_id, line) in (
            select (load_id, line) from results.cpue_activity
            where coalesce(fitted_kg_per_trap, fitted_count_per_trap) is not null
        )"""
        thin_area = self.hidden(["area"], modelled)
        thin_gear, thin_month = (self.hidden(["area", n], modelled) for n in ("gear_code", "month"))
        # An effect is a ratio to the reference level, so the rule must hold at both.
        levels = f"""(
            select *, breaks_rule or bool_or(status = 'reference' and breaks_rule) over (
                partition by area, term
            ) as is_thin
            from (
                select *, level as gear_code, level as month,
                    if(term = 'gear', {thin_gear}, {thin_month}) as breaks_rule
                from results.cpue_coefficient where term in ('gear', 'month')
            )
        )"""
        # The bins add up to about zero, so one cannot be withheld alone.
        thin_bin = f"""{thin_area} or area in (
            select area from results.cpue_residual where n_vessels < {self.rule.min_vessels}
        )"""
        return {
            "results.cpue_model": masked_table(
                "results.cpue_model",
                "area, model, terms, run_id",
                ["r_squared", "p_value"],
                thin_area,
            ),
            "results.cpue_coefficient": masked_table(
                levels, "area, term, level, status, run_id", ["log_effect", "log_se"], "is_thin"
            ),
            "results.cpue_residual": masked_table(
                "(select * replace (round(normal_mean, 2) as normal_mean) "
                "from results.cpue_residual)",
                "area, bin, run_id",
                ["mean_residual", "normal_mean"],
                thin_bin,
            ),
        }
