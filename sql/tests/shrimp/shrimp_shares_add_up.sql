select
    stock,
    source,
    year,
    season,
    sum(share) as total
from {{ ref('shrimp_length') }}
group by all
having abs(sum(share) - 1) > 1e-9
