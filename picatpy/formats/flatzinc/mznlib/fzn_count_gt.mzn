predicate fzn_count_gt(array[int] of var int: terms, var int: value, var int: times);
