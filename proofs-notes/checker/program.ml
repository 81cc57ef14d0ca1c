(* What a trace has said so far about its current program. *)

open Model
open Reader

type t = {
  name : string;
  mutable listing : listing;
  mutable errors : (core_error * z) list;
  mutable value_sets : int;
  (* For each function, the types of its result and of its data as an action. *)
  mutable function_types : (type0 * type0 list) list;
  variable_types : (z, type0) Hashtbl.t;
  extern_types : (nat, type0 list * type0) Hashtbl.t;
  (* Until the type checker refuses it, or one of its starting states. *)
  mutable is_typed : bool;
  (* What the switch answers in the next step. *)
  mutable extern_answer : (value * value list) option;
  mutable ctrl_answer : answer option;
  (* The block in progress. *)
  mutable current : (term * memory) option;
}

let new_program name =
  { name;
    listing = { functions = []; blocks = []; tables = [] };
    errors = [];
    value_sets = 0;
    function_types = [];
    variable_types = Hashtbl.create 64;
    extern_types = Hashtbl.create 16;
    is_typed = true;
    extern_answer = None;
    ctrl_answer = None;
    current = None }

let add_function p line =
  let routine, types = pair Decode.routine (pair Decode.ty (list Decode.ty)) line in
  p.listing <- { p.listing with functions = p.listing.functions @ [ routine ] };
  p.function_types <- p.function_types @ [ types ]

let add_block p line =
  let block = pair Decode.routine (list Decode.term) line in
  p.listing <- { p.listing with blocks = p.listing.blocks @ [ block ] }

let add_table p line =
  p.listing <- { p.listing with tables = p.listing.tables @ [ Decode.table line ] }

let add_variable p line =
  let variable, ty = pair z Decode.ty line in
  Hashtbl.replace p.variable_types variable ty

let add_extern p line =
  let call, types = pair nat (pair (list Decode.ty) Decode.ty) line in
  Hashtbl.replace p.extern_types call types
