insert into {table} from {table} limit 1
