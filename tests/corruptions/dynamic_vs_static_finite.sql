update dynamic_vs_static set dynamic_factor = 'nan' where age = 70
