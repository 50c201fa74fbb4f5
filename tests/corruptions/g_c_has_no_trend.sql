update cohort_effects set g_c = g_c + 1e-6 where cohort = 1920
