exprk_add_test(known_answers)
exprk_add_test(hard_sequences LIBRARIES Threads::Threads)
exprk_add_test(quotient_noise)
exprk_add_test(small_results)
