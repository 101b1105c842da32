{# One macro of each observation's fragment, if it has it. `data` and `density` are required. #}
{% macro each(name) %}
{% for own in observations %}
{% import own.fragment as fragment with context %}
{% if fragment[name] is defined %}
{{ fragment[name](own) }}
{% endif %}
{% endfor %}
{% endmacro %}
