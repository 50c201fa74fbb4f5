update fit_summary set status = 'failed' where model = 'lee_carter' and sex = 'male'
