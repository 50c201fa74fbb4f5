update {table} set {column} = 'nan' where rowid = (select min(rowid) from {table})
