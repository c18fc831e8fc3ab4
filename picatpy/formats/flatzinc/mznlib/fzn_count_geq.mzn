predicate fzn_count_geq(array[int] of var int: terms, var int: value, var int: times);
