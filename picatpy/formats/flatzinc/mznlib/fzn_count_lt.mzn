predicate fzn_count_lt(array[int] of var int: terms, var int: value, var int: times);
