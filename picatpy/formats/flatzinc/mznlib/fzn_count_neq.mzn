predicate fzn_count_neq(array[int] of var int: terms, var int: value, var int: times);
