update {table} set lower_80 = upper_80 + 0.01
