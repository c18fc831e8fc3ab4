predicate fzn_alldifferent_except(array[int] of var int: terms, set of int: free);
