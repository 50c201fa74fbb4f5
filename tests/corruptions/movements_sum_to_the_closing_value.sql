insert into liability_movements (scheme, step, amount) values ('staff', 'closing', 1)
