exprk_add_test(scalar_phi LIBRARIES exprk_objects)
exprk_add_test(sweeps LIBRARIES exprk_objects)
exprk_add_test(large_problems)
exprk_add_test(memory)
