{# A model is written for one stock on one survey: a scope. It is rendered once for each scope that
   is due, with that scope's settings and rows, and the results are labelled and stacked. The other
   scopes keep their rows. warehouse/running/scopes_for_dbt.py lays out what is read here. #}
{% materialization by_stock, default %}
    {% set relation, plan = this.incorporate(type='table'), scope_plan() %}
    {% set labels, due = plan.labels[model.name], scopes_that_need([model.unique_id], plan) %}
    {% set kept = [] %}
    {% for scope in plan.scopes if scope not in due and ('survey' in labels or scope.is_first) %}
        {% do kept.append(rows_of(scope, labels)) %}
    {% endfor %}
    {% set parts = [] %}
    {% for scope in due %}
        {% do model.update(scope=scope) %}
        {% set part %}
            select *{% for label in labels %}, {{ text_literal(scope[label]) }} as {{ label }}{% endfor %}
            from ({{ in_scope(render(model.raw_code)) }}
            )
        {% endset %}
        {% do parts.append(part) %}
    {% endfor %}
    {% if kept and load_relation(relation) %}
        {% do parts.append('from ' ~ relation ~ ' where ' ~ kept | join(' or ')) %}
    {% endif %}
    {% call statement('main') %}
        create or replace table {{ relation }} as {{ parts | join(' union all by name ') }};
        comment on table {{ relation }} is {{ text_literal(model.description) }};
        {% for name, column in model.columns.items() %}
            comment on column {{ relation }}."{{ name }}" is {{ text_literal(column.description) }};
        {% endfor %}
        {% for label in labels %}
            comment on column {{ relation }}.{{ label }} is {{ text_literal(plan.comments[label]) }};
        {% endfor %}
    {% endcall %}
    {% do adapter.commit() %}
    {{ return({'relations': [relation]}) }}
{% endmaterialization %}

{# In place of dbt's own: a test gives the rows that break it in any scope that was built. #}
{% macro get_test_sql(main_sql, fail_calc, warn_if, error_if, limit) %}
    {% set parents = model.depends_on.nodes | select('in', graph.nodes) | list %}
    {% set parts = ['select 1 where false'] %}
    {% for scope in scopes_that_need(parents, scope_plan()) %}
        {% do model.update(scope=scope) %}
        {% set query = main_sql if model.test_metadata else render(model.raw_code) %}
        {% do parts.append('select 1 from (' ~ in_scope(query) ~ '\n)') %}
    {% endfor %}
    {{ dbt.get_test_sql(parts | join(' union all '), fail_calc, warn_if, error_if, limit) }}
{% endmacro %}

{# SQL, with each model and source that it names replaced by the rows of the scope being rendered.
   A model of the whole stock sees all the stock's surveys, with their column `survey`. #}
{% macro in_scope(sql) %}
    {% set found = namespace(sql=sql) %}
    {% for key in model.depends_on.nodes if model.scope %}
        {% set node = graph.nodes.get(key) or graph.sources[key] %}
        {% set name = node.relation_name %}
        {% if key in graph.nodes %}
            {% set labels = model.labels[node.name] %}
            {% if 'survey' not in model.labels.get(model.name, ['survey']) %}
                {% set labels = labels | reject('eq', 'survey') | list %}
            {% endif %}
            {% set columns = '* exclude (' ~ labels | join(', ') ~ ')' if labels else '*' %}
            {% set rows = 'select ' ~ columns ~ ' from ' ~ name ~ ' where ' ~ rows_of(model.scope, labels) %}
        {% else %}
            {% set rows = model.scope.sources.get(node.name) or 'from ' ~ name %}
        {% endif %}
        {% set found.sql = found.sql | replace(name, '(' ~ rows ~ ')') %}
    {% endfor %}
    {{ return(found.sql) }}
{% endmacro %}

{% macro rows_of(scope, labels) -%}
    ({{ scope.is_of_stock }}{{ ' and ' ~ scope.is_of_survey if 'survey' in labels }})
{%- endmacro %}

{% macro scope_plan() %}
    {% set plan = fromjson(run_query("select getvariable('opilio_scopes')")[0][0]) %}
    {% do model.update(labels=plan.labels) %}
    {{ return(plan) }}
{% endmacro %}

{# The scopes whose due models are these, or derive from all of them. #}
{% macro scopes_that_need(keys, plan) %}
    {% set scopes, lineages = [], {} %}
    {% for scope in plan.scopes %}
        {% set lineage = lineages.setdefault(scope.models | join(' '), []) %}
        {% if not lineage %}
            {% do lineage.extend(scope.models) %}
            {# The loop also goes through the ancestors that it appends. #}
            {% for key in lineage %}
                {% for parent in graph.nodes[key].depends_on.nodes %}
                    {% if parent in graph.nodes and parent not in lineage %}
                        {% do lineage.append(parent) %}
                    {% endif %}
                {% endfor %}
            {% endfor %}
        {% endif %}
        {% if lineage and not keys | reject('in', lineage) | list %}
            {% do scopes.append(scope) %}
        {% endif %}
    {% endfor %}
    {{ return(scopes) }}
{% endmacro %}
