{# A logbook position as signed degrees. Digits run together end in hundredths of a minute, as in
   ZIFF, unless only thousandths put them in the region. Beside place_y in decimal degrees, a
   place_x of 180 to 360 is degrees east. #}
{% macro logbook_degrees(recorded, axis) -%}
    {%- set is_west = axis == 'longitude' and setting('region.unsigned_longitude') == 'west' -%}
    {%- set signed = '-abs(' ~ recorded ~ ')' if is_west else recorded -%}
    {%- set limits = setting('region.' ~ axis ~ '_range') or [0, 0] -%}
    {%- set hundredths = 'degrees_minutes_to_degrees(' ~ signed ~ ' / 100)' -%}
    case
        {%- if axis == 'longitude' %}
        when place_x > 180 and place_x <= 360 and abs(place_y) <= 90 then place_x - 360
        {%- endif %}
        when abs({{ recorded }}) > 18000 and (
            {{ hundredths }} >= {{ limits[0] }} {{ 'or' if limits[0] > limits[1] else 'and' }}
            {{ hundredths }} <= {{ limits[1] }}
        ) then {{ hundredths }}
        else position_degrees({{ signed }})
    end
{%- endmacro %}

{# The value that a table of the settings gives to a text, whatever its case. #}
{% macro look_up(text, path, sql_type) -%}
    case
        {%- for name, value in setting(path).items() %}
            when label_key({{ text }}) = label_key({{ text_literal(name) }}) then {{ text_literal(value) }}
        {%- endfor %}
        when false then null
    end::{{ sql_type }}
{%- endmacro %}

{# The real vessels behind a group of activities. #}
{% macro real_vessels(condition) -%}
    coalesce(list_sort(list(distinct vessel_id) filter (is_real_vessel and {{ condition }})), [])
{%- endmacro %}

{% macro vessel_alias(text) -%}
    case vessel_key({{ text }})
        {%- for name, vessel in setting('fishery.vessel_aliases').items() %}
            when vessel_key({{ text_literal(name) }}) then {{ text_literal(vessel) }}
        {%- endfor %}
        when null then null
    end::varchar
{%- endmacro %}

{# The year that names the season of a date. #}
{% macro season_year(day) -%}
    {%- set start = setting('fishery.season_start_month') or 1 -%}
    {%- set is_by_end = start > 1 and setting('fishery.season_named_by') == 'end' -%}
    (year({{ day }}) - (month({{ day }}) < {{ start }})::integer + {{ is_by_end | int }})::integer
{%- endmacro %}

{# 1 January of the year in which a season opens. #}
{% macro season_new_year(year) -%}
    make_date(2 * {{ year }} - {{ season_year('make_date(' ~ year ~ ', 12, 31)') }}, 1, 1)
{%- endmacro %}

{% macro is_ziff_species() -%}
    {%- set code = setting('fishery.species_code') -%}
    {{ 'true' if code == 'auto' else 'species_code = ' ~ code }}
{%- endmacro %}

{# The next two are over the columns of raw.logbooks. A row's own unit overrules its header's,
   unless the row has another weight for it to describe. #}
{% macro logbook_catch_kg() -%}
    {%- set kg_per_lb = 0.45359237 -%}
    case
        when catch_weight is null and catch_lb is null and weight_unit = 'lb' then catch_kg * {{ kg_per_lb }}
        when catch_weight is null and catch_kg is null and weight_unit = 'kg' then catch_lb
        else coalesce(
            catch_kg, catch_lb * {{ kg_per_lb }}, catch_weight * if(weight_unit = 'lb', {{ kg_per_lb }}, 1)
        )
    end
{%- endmacro %}

{% macro is_of_the_species() -%}
    {%- set code, names = setting('fishery.species_code'), setting('fishery.species_names') -%}
    {%- if code == 'auto' and not names -%}
        true
    {%- else -%}
        (species is null
        {%- if code != 'auto' %} or (try_cast(species as integer) = {{ code }}) is true{% endif %}
        {%- for name in names %}
            or label_key(species) = label_key({{ text_literal(name) }})
        {%- endfor %})
    {%- endif -%}
{%- endmacro %}

{# Whether the catch rates of a gear count in an area. #}
{% macro is_gear_used(area, gear_code) -%}
    {%- set codes = setting('fishery.gear_codes') -%}
    case
        {%- for name, own in setting('fishery.gear_codes_by_area').items() %}
            when {{ area }} = {{ text_literal(name) }}
                then list_contains({{ list_literal(own, 'bigint') }}, {{ gear_code }})
        {%- endfor %}
        when {{ gear_code }} is not null then
            {{ 'true' if codes == 'all' else 'list_contains(' ~ list_literal(codes, 'bigint') ~ ', ' ~ gear_code ~ ')' }}
    end
{%- endmacro %}

{% macro is_stock_area(area) -%}
    {%- set areas = setting('fishery.stock_areas') -%}
    {%- if areas == 'all' -%}
        ({{ area }} is not null)
    {%- else -%}
        {{ is_among(area, areas) }}
    {%- endif -%}
{%- endmacro %}

{# Catch over effort of the usable activities whose catch is in this unit. #}
{% macro per_trap(unit) -%}
    sum(catch_amount) filter (excluded_reason is null and catch_unit = '{{ unit }}')
    / sum(effort) filter (excluded_reason is null and catch_unit = '{{ unit }}')
{%- endmacro %}

{# The next two are over the rows of stg_daily_landings. A catch that was only counted has no weight,
   which is not a weight of zero. #}
{% macro known_t() -%}
    coalesce(sum(known_kg), if(sum(n_counted) = 0, 0, null)) / 1000
{%- endmacro %}

{# Whether that sum lacks too many records to be a total. Those with no area may be of any stock or
   zone, so they count too, unless the table gives them a row of their own. #}
{% macro is_part(with_unplaced=true, over='') -%}
    coalesce(
        sum(n_unweighed) {{ over }} / sum(n_records) {{ over }}
        {% if with_unplaced -%}
            + greatest(
                max(unplaced_share) {{ over }},
                sum(n_unplaced) {{ over }} / sum(n_records + n_unplaced) {{ over }}
            )
        {% endif -%}
        >= greatest({{ setting('fishery.max_lost_share') }}, 1e-12)
        and (sum(known_kg) {{ over }} is not null or sum(n_counted) {{ over }} = 0), false
    )
{%- endmacro %}

{# The name and the catch unit of each found_area. Its catch rates are in animals if more of its
   activities are counted than weighed. #}
{% macro area_units(activities) -%}
    select
        found_area,
        if(
            count(*) over () = 1 and found_area is null and not bool_or(has_map),
            nullif({{ text_literal(setting('fishery.unnamed_area')) }}, ''),
            found_area
        ) as area,
        if(count(catch_count) > count(catch_kg), 'count', 'kg') as catch_unit
    from {{ activities }}
    group by found_area
{%- endmacro %}

{# Orders records by load and then by line. One number compares much faster than a pair. #}
{% macro file_order() -%}
    load_id * 1e12 + line
{%- endmacro %}
