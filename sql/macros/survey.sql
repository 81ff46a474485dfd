{# Whether a tow counts. A file with no column `valid`, such as the Gulf's open data, lists valid
   tows only. NOAA gives a bad tow a negative performance. #}
{% macro is_valid_tow() -%}
    if(count(valid) over (partition by load_id) = 0, true, valid) and not coalesce(regexp_matches(
        strip_accents(lower(quality)),
        '^-[0-9]|^(not?|non|pas)\b.?(satisf|good|ok|valid|accept|bon|$)|^(unsatisf|unaccept|unsucc|unusable|invalid|bad|poor|fail|abort|reject|void|foul|mauvais|insatisf|rate\b|rejete|annule|nul\b)'
    ), false)
{%- endmacro %}

{# Joins the rows of `record`, crabs or catches, to their row of stg_tow_matches. #}
{% macro on_tow_reference(record, matches) -%}
    {{ record }}.year = {{ matches }}.year
    {%- for column in ('date', 'vessel', 'tow_number', 'tow_id') %}
    and {{ record }}.{{ column }} is not distinct from {{ matches }}.{{ column }}
    {%- endfor %}
{%- endmacro %}

{# A length from the settings, or `derived` to two figures where the setting is "auto". #}
{% macro setting_or_derived(path, derived) -%}
    {%- if setting(path) == 'auto' -%}
        printf('%.2g', nullif({{ derived }}, 0))::double
    {%- else -%}
        {{ setting(path) }}::double
    {%- endif -%}
{%- endmacro %}

{# One crab's weight by the formula for its sex, or as weighed if there is no formula. #}
{% macro formula_weight_g() -%}
    {%- set weight = setting('crab.weight') -%}
    case
        {%- for code, name in ((1, 'male'), (2, 'female')) if weight[name] %}
        when sex = {{ code }} then crab_weight_g(
            {{ weight[name].size or weight.size }},
            coefficient := {{ weight[name].coefficient }}::double,
            exponent := {{ weight[name].exponent }}::double
        )
        {%- endfor %}
        {%- if weight.coefficient %}
        when true then crab_weight_g(
            {{ weight.size }},
            coefficient := {{ weight.coefficient }}::double,
            exponent := {{ weight.exponent }}::double
        )
        {%- else %}
        when true then measured_weight_g
        {%- endif %}
    end
{%- endmacro %}

{% macro is_mature_male() -%}
    male_is_mature(
        carapace_width_mm, chela_height_mm
        {%- for name, value in setting('crab.male_maturity').items() %}, {{ name }} := {{ value }}::double{% endfor %}
    )
{%- endmacro %}

{# Whether a label is one of these, whatever its case, accents and spacing. #}
{% macro is_among(label, labels) -%}
    (label_key({{ label }}) in (
        {%- for each in labels %}label_key({{ text_literal(each) }}), {% endfor %}'(none)'))
{%- endmacro %}

{# A numbered label without the zeros that a spreadsheet or a shapefile adds: 415.0 and 0415 are 415. #}
{% macro without_padding(label) -%}
    regexp_replace({{ label }}, '^0*(\d+)([.,]0+)?$', '\1')
{%- endmacro %}
