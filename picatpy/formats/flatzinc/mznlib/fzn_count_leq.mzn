predicate fzn_count_leq(array[int] of var int: terms, var int: value, var int: times);
