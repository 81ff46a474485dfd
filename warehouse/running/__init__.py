"""Works out what is stale, builds its dbt models, runs its jobs and records the runs."""
