update period_indices set k_t = k_t + 1e-4 where year = 2000 and model = 'functional' and component = 6
