exprk_add_test(exact SOURCES exact.c)
exprk_add_test(properties SOURCES exact.c generate.c judge.c matrices.c run.c LABELS slow)
