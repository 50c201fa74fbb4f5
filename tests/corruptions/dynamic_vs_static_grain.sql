insert into dynamic_vs_static from dynamic_vs_static limit 1
