"""The SQL macros on 100,000 policyholders, against a plain join to `annuity_factors`.

python -m benchmarks.macros dbt_project/output/mortality.duckdb
"""

import sys
import time

import duckdb

MEMBERS = """
create temp table members as
with lives as (
    select annuity_factors.*, row_number() over () - 1 as n, count(*) over () as total
    from annuity_factors, run_settings
    where model = headline_model and basis = 'cohort'
)
select lives.*, 0.01 + id / 1e7 as interest
from range(100000) as ids (id) inner join lives on id % total = n
"""
QUERIES = {
    "join to annuity_factors": """select sum(prices.annuity_factor) from members
        join annuity_factors as prices
        using (model, population, sex, basis, product, curve, scenario, age)""",
    "annuity_factor, one rate": "select sum(annuity_factor(population, sex, age, 0.03)) from members",
    "annuity_factor, a rate each": """select sum(annuity_factor(population, sex, age, interest))
        from members""",
    "survival_probability": """select sum(survival_probability(population, sex, age, 10))
        from members""",
    "annuity_cash_flows": """select sum(present_value)
        from members, annuity_cash_flows(population, sex, age, product, curve)""",
}


def main(file):
    with duckdb.connect(file, read_only=True, config={"threads": 1}) as connection:
        connection.execute(MEMBERS)
        seconds = {}
        for name, query in QUERIES.items():
            start = time.process_time()
            connection.execute(query).fetchall()
            seconds[name] = time.process_time() - start
    for name, taken in seconds.items():
        print(f"{name:28} {taken:6.2f} s of CPU {taken / next(iter(seconds.values())):7.1f}x")


if __name__ == "__main__":
    main(sys.argv[1])
