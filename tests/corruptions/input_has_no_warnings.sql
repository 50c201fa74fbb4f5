insert into input_issues (severity) values ('warning')
