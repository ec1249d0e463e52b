exprk_add_test(kronecker_recognition SOURCES fixture.c LIBRARIES exprk_objects)
exprk_add_test(kronecker_accuracy SOURCES fixture.c LIBRARIES exprk_objects)
exprk_add_test(kronecker_interface SOURCES fixture.c)
