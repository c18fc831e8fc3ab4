"""The modules and builtins that Picat 3.9 has itself. These win over a program's own, and all others give way.

A name is here if Picat, run on a program that defines it too, calls its own. Its guide leaves some of them out.
"""

from __future__ import annotations

from functools import cache

from picatpy.interpreter.runtime.builtin import Key

# For one module or several: each name with its arities, and then `=` if it is a function.
_BUILTINS = {
    "basic": """
        ++/2= =../2 @</2 @<=/2 @=</2 @>/2 @>=/2 acyclic_term/1 and_to_list/1= append/3,4 arg/3 arity/1= array/1
        ascii_alpha/1 ascii_alpha_digit/1 ascii_digit/1 ascii_lowercase/1 ascii_uppercase/1 atom/1 atom_chars/1=
        atom_codes/1= atomic/1 attr_var/1 avg/1= between/3,4 bigint/1 bind_vars/2 bool_dvar/1 call_cleanup/2 char/1
        chr/1= clear/1 compare_terms/2= compound/1 copy_term/1= copy_term_shallow/1= del/2 delete/2= delete_all/2=
        different_terms/2 digit/1 dvar/1 dvar_or_int/1 fail/0 false/0 first/1= flatten/1= float/1 fold/3= freeze/2
        functor/3 get/2,3= get_attr/2,3= get_global_map/0,1= get_heap_map/0,1= get_table_map/0,1= ground/1
        handle_exception/2 has_key/2 hash_code/1= head/1= heap_is_empty/1 heap_pop/1= heap_push/2 heap_size/1=
        heap_to_list/1= heap_top/1= insert/3= insert_all/3= insert_ordered/2= insert_ordered_down/2=
        insert_ordered_down_no_dup/2= insert_ordered_no_dup/2= int/1 integer/1 is/2 keys/1= last/1= len/1= length/1=
        list/1 list_to_and/1= lowercase/1 map/1 map/2,3= map_to_list/1= max/1,2= maxint_small/0= maxof/2,3 maxof_inc/2,3
        membchk/2 member/2 min/1,2= minint_small/0= minof/2,3 minof_inc/2,3 name/1= new_array/1,2,3,4,5,6,7,8,9,10=
        new_list/1,2= new_map/0,1,2= new_max_heap/1= new_min_heap/1= new_set/0,1,2= new_struct/2= nonvar/1 nth/3
        number/1 number_chars/1= number_codes/1= number_vars/1 number_vars/2= ord/1= parse_radix_string/2= parse_term/1=
        parse_term/3 post_event/2 post_event_any/2 post_event_bound/1 post_event_dom/2 post_event_ins/1 prod/1= put/2,3
        put_attr/2,3 real/1 reduce/2,3= remove_dups/1= repeat/0 reverse/1= second/1= select/3 size/1= slice/2,3=
        sort/1,2= sort_down/1,2= sort_down_remove_dups/1,2= sort_remove_dups/1,2= sorted/1 sorted_down/1 string/1
        struct/1 subsumes/2 sum/1= tail/1= throw/1 to_array/1= to_atom/1= to_binary_string/1= to_codes/1= to_float/1=
        to_fstring/1,2,3,4,5,6,7,8,9,10,11= to_hex_string/1= to_int/1= to_integer/1= to_list/1= to_lowercase/1=
        to_number/1= to_oct_string/1= to_radix_string/2= to_real/1= to_string/1= to_uppercase/1= uppercase/1 values/1=
        var/1 variant/2 vars/1= zip/1,2,3,4=
    """,
    "io": """
        at_end_of_stream/1 close/1 flush/0,1 nl/0,1 open/1,2= peek_byte/1= peek_char/1= print/1,2
        printf/1,2,3,4,5,6,7,8,9,10,11,12 println/1,2 read_atom/0,1= read_byte/0,1,2= read_char/0,1,2=
        read_char_code/0,1,2= read_file_bytes/0,1= read_file_chars/0,1= read_file_codes/0,1= read_file_lines/0,1=
        read_file_terms/0,1= read_file_tokens/0,1= read_int/0,1= read_line/0,1= read_number/0,1= read_picat_token/0,1=
        read_picat_token/2,3 read_real/0,1= read_term/0,1= readln/0,1= write/1,2 write_byte/1,2 write_char/1,2
        write_char_code/1,2 writef/1,2,3,4,5,6,7,8,9,10,11,12 writeln/1,2
    """,
    "math": """
        abs/1= acos/1= acosh/1= acot/1= acoth/1= acsc/1= acsch/1= asec/1= asech/1= asin/1= asinh/1= atan/1= atan2/2=
        atanh/1= ceiling/1= cos/1= cosh/1= cot/1= coth/1= csc/1= csch/1= e/0= even/1 exp/1= factorial/1= floor/1=
        frand/0,2= gcd/2= log/1,2= log10/1= log2/1= modf/1= odd/1 pi/0= pow/2= pow_mod/3= prime/1 primes/1= rand_max/0=
        random/0,1,2= random2/0= round/1= sec/1= sech/1= sign/1= sin/1= sinh/1= sqrt/1= tan/1= tanh/1= to_degrees/1=
        to_radians/1= truncate/1=
    """,
    "sys": """
        abort/0 cl/0,1 cl_facts/1,2 cl_facts_table/1,2 command/1= compile/1 debug/0 exit/0 garbage_collect/0,1 halt/0
        help/0 initialize_table/0 load/1 loaded_modules/0= nodebug/0 nolog/0 nospy/0 notrace/0 picat_path/0= spy/1
        statistics/0,2 statistics_all/0= time/1 time2/1 time_out/3 trace/0
    """,
    "util": """
        array_matrix_to_list/1= array_matrix_to_list_matrix/1= chunks_of/2= columns/1= diagonal1/1= diagonal2/1= drop/2=
        find/4 find_first_of/2= find_ignore_case/4 find_last_of/2= join/1,2= list_matrix_to_array_matrix/1= lstrip/1,2=
        matrix_multi/2= nextto/3 permutation/2 permutations/1= power_set/1= replace/3= replace_at/3= rows/1= rstrip/1,2=
        split/1,2= strip/1,2= take/2= transpose/1=
    """,
    "ordset": """
        delete/2= disjoint/2 insert/2= intersection/2= new_ordset/1= ordset/1 subset/2 subtract/2= union/2=
    """,
    "os": """
        cd/1 chdir/1 cp/2 cwd/0= dir/0 directory/1 env_exists/1 executable/1 exists/1 file/1 file_base_name/1=
        file_directory_name/1= file_exists/1 getenv/1= listdir/1= ls/0 mkdir/1 pwd/0= readable/1 rename/2 rm/1 rmdir/1
        separator/0= size/1= writable/1
    """,
    "datetime": "current_date/0= current_datetime/0= current_day/0= current_time/0=",
    "planner": """
        best_plan/2,3,4,5 best_plan_bb/2,3,4 best_plan_bin/2,3,4 best_plan_nondet/2,3,4 best_plan_unbounded/2,3,4
        current_plan/0= current_resource/0= current_resource_plan_cost/3 insert_state_list/2= is_tabled_state/1
        new_state_list/1= plan/2,3,4,5 plan_unbounded/2,3,4
    """,
    "sat": """
        bv_add/3 bv_and/3 bv_div/3 bv_drop/2= bv_eq/2 bv_ge/2 bv_gt/2 bv_mod/3 bv_mul/3 bv_neq/2 bv_or/3 bv_pow/3
        bv_sum/2 bv_take/2= bv_to_int/1= bv_xor/3 check_bv/3 int_to_bv/1= matrix_element0/4 new_bv/1=
    """,
    "cp": "fd_degree/1= fd_set_false/2 indomain/1 indomain_down/1 solve_suspended/0,1",
    "mip": "matrix_element0/4",
    "smt": "matrix_element0/4",
    "sat cp mip smt": r"""
        #!=/2 #/\/2 #</2 #<=/2 #<=>/2 #=/2 #=</2 #=>/2 #>/2 #>=/2 #\//2 #^/2 #~/1 ::/2 acyclic/2 acyclic_d/2
        all_different/1 all_different_except_0/1 all_distinct/1 all_equal/1 alldifferent_except_0/1 argmax/2
        assignment/2 at_least/3 at_most/3 bin_packing/3 bin_packing_load/3 circuit/1 count/3,4 cumulative/4 decreasing/1
        decreasing_strict/1 diffn/1 disjunctive_tasks/1 element/3 element0/3 exactly/3 fd_disjoint/2 fd_dom/1=
        fd_false/2 fd_max/1= fd_member/2 fd_min/1= fd_min_max/3 fd_next/2= fd_prev/2= fd_size/1= fd_true/2
        fd_vector_min_max/2 global_cardinality/2,3 hcp/2,3 hcp_grid/1,2,3 increasing/1 increasing_strict/1 lex_le/2
        lex_lt/2 matrix_element/4 neqs/1 new_dvar/0= new_fd_var/0= notin/2 nvalue/2 path/4 path_d/4 regular/6
        scalar_product/3,4 scc/2,3 scc_d/2,3 scc_d_grid/1,2 scc_grid/1,2 seq_precede_chain/1 serialized/2 sliding_sum/4
        solve/1,2 solve_all/1,2= subcircuit/1 subcircuit_grid/1,2 table_in/2 table_notin/2 tree/2,3 value_precede/3
        value_precede_chain/2
    """,
    "bp": "",  # Picat reaches these only as `bp.name`
}


@cache
def _builtins_of(module: str) -> frozenset[Key]:
    words = [word for modules, names in _BUILTINS.items() if module in modules.split() for word in names.split()]
    return frozenset(
        (name, int(arity), arities.endswith("="))
        for name, _, arities in [word.rpartition("/") for word in words]
        for arity in arities.removesuffix("=").split(",")
    )


def is_picats_module(name: str) -> bool:
    return name in _BUILTINS


def is_picats_builtin(module: str, key: Key) -> bool:
    return key in _builtins_of(module)
