"""What each year's sizes rest on, found without taking the sizes out of the database."""

from dataclasses import dataclass

from warehouse.methods.biomass.inputs import averaged_years
from warehouse.methods.biomass.reuse import inputs_hash
from warehouse.methods.biomass.settings.biomass import BiomassSettings
from warehouse.running.context import JobContext


@dataclass(frozen=True)
class SizedSurvey:
    # By year with sizes, the polygons that the biomass job could estimate.
    estimated: dict[int, list[str]]
    # That job's hash of each year, which covers its tows, polygons and settings.
    biomass_hashes: dict[int, str]
    size_digests: dict[int, int]
    # Every sex and maturity of any year. One that a year lacks is a zero there.
    groups: list[str]
    # The column that sizes are described by.
    measure: str
    settings: BiomassSettings

    @classmethod
    def read(cls, context: JobContext) -> "SizedSurvey":
        sql = context.connection.sql
        digests = sql(
            "select year, sum(hash(hash(sizes))) from marts.survey_size_density sizes group by 1"
        ).fetchall()
        ((groups, has_widths),) = sql(
            """select list_sort(list(distinct sex_and_maturity)), count(width_mm) > 0
            from marts.survey_size_density"""
        ).fetchall()
        estimated = sql(
            """select year, list_sort(list(distinct polygon)) from results.survey_biomass
            where estimate is not null and year in (select year from marts.survey_size_density)
            group by year"""
        )
        return cls(
            dict(estimated.fetchall()),
            dict(sql("select year, input_hash from results.survey_fit").fetchall()),
            dict(digests),
            groups,
            "width_mm" if has_widths else "length_mm",
            context.settings.section(BiomassSettings),
        )

    def inputs_hash(self, year: int) -> str:
        sizes = [self.size_digests.get(each) for each in averaged_years(self.settings, year)]
        of_biomass = self.biomass_hashes.get(year), self.estimated[year]
        return inputs_hash(of_biomass, sizes, self.groups, self.measure)
