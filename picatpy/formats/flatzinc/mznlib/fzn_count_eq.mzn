predicate fzn_count_eq(array[int] of var int: terms, var int: value, var int: times);
