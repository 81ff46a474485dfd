{# A table with its descriptions as comments. dbt's own `table` builds under another name and swaps,
   which a run's draft makes needless.

   A model whose meta has `season` (a column of season years) or `season_of` (a date) is built for
   the due seasons alone, and joins the kept ones as warehouse/store/changes.py lays down. With
   `is_survey`, seasons are survey years, which the fishery's settings do not shift. #}
{% materialization described_table, default %}
    {% set relation, seasons = this.incorporate(type='table'), due_seasons() %}
    {% call statement('main') %}
        {% if seasons is none %}
            create or replace table {{ relation }} as (
                {{ sql }}
            );
            {{ comment_on(relation) }}
        {% else %}
            {% set name, meta = this.schema ~ '.' ~ this.identifier, model.config.meta %}
            {% set is_due = is_season_due(meta.season or season_year(meta.season_of)) %}
            create table pending."{{ name }}" as from (
                {{ sql }}
            ) where {{ is_due }};
            insert into pending.replaced values ('{{ name }}', {{ text_literal(is_due) }});
            create view {{ relation }} as
            from base.{{ name }} where ({{ is_due }}) is not true union all from pending."{{ name }}";
        {% endif %}
    {% endcall %}
    {% do adapter.commit() %}
    {{ return({'relations': [relation]}) }}
{% endmaterialization %}

{# For a staging model that calls none of Opilio's SQL functions, which another client lacks. It
   names no database, so that it can be read from one that is attached under any name. #}
{% materialization described_view, default %}
    {% set relation = this.incorporate(type='view') %}
    {% set earlier = run_query(
        "from duckdb_tables() where database_name = current_database() and schema_name = '"
        ~ this.schema ~ "' and table_name = '" ~ this.identifier ~ "'"
    ) %}
    {% call statement('main') %}
        {{ 'drop table ' ~ relation ~ ';' if earlier.rows | length }}
        create or replace view {{ relation }} as (
            {{ sql | replace(adapter.quote(this.database) ~ '.', '') }}
        );
        {{ comment_on(relation) }}
    {% endcall %}
    {% do adapter.commit() %}
    {{ return({'relations': [relation]}) }}
{% endmaterialization %}

{% macro comment_on(relation) %}
    comment on {{ relation.type }} {{ relation }} is {{ text_literal(model.description) }};
    {% for name, column in model.columns.items() %}
        comment on column {{ relation }}."{{ name }}" is {{ text_literal(column.description) }};
    {% endfor %}
{% endmacro %}

{# The season years that the rows loaded or withdrawn since this node's last build can affect, or
   none if it is built whole. `reach` 2 adds the seasons whose rows can affect those. #}
{% macro due_seasons(reach=1) %}
    {% if not execute %}
        {{ return(none) }}
    {% endif %}
    {% set changes = var('opilio_changes', {}) %}
    {% if model.unique_id not in changes.get('nodes', []) %}
        {{ return(none) }}
    {% endif %}
    {% if model.config.meta.is_survey %}
        {# The first four characters of a day are its year. #}
        {{ return(changes.days | map('truncate', 4, true, '', 0) | map('int') | unique | list) }}
    {% endif %}
    {# A haul is matched with a landing, which can take it from another haul, and so from another
       landing. #}
    {% set days = 3 * setting('fishery.haul_to_landing_days') %}
    {% set more = (reach - 1) * (days // 365 + 1) %}
    {% set query %}
        select distinct unnest(range(
            {{ season_year('day - ' ~ days) }} - {{ more }}, {{ season_year('day + ' ~ days) }} + {{ more }} + 1
        )) from unnest({{ list_literal(changes.days, 'date') }}) as changed (day) order by 1
    {% endset %}
    {{ return(run_query(query).columns[0].values() | map('int') | list) }}
{% endmacro %}

{# Lets a model skip the rows of the seasons that it keeps. #}
{% macro is_season_due(season, reach=1) -%}
    {%- set seasons = due_seasons(reach) -%}
    {{ 'true' if seasons is none else season ~ ' in (' ~ seasons | join(', ') ~ ')' }}
{%- endmacro %}
