{# One macro of each observation's fragment, if it has it. `data` and `density` are required. #}
{% macro each(name) %}
{% for series in observations %}
{% import series.fragment as fragment with context %}
{% if fragment[name] is defined %}
{{ fragment[name](series) }}
{% endif %}
{% endfor %}
{% endmacro %}
