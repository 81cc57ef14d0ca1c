(* The signature that a program is type-checked against. P4 does not declare what a body needs
   of γ_G or whether it exits, so that is worked out here. None of this is trusted: with a
   wrong signature the checker only refuses the program. *)

open Model
open Program

let at items position =
  match List.nth_opt items (Reader.int_of_nat position) with
  | Some item -> item
  | None -> raise (Reader.Malformed "a function, block or table that no line defines")

let parts_of_arg = function InArg e | OutArg (_, e) | InOutArg e -> [ e ] | Saved _ -> []
let parts_of_case = function Product (_, operands), _ -> operands | _ -> []

let parts = function
  | Var _ | Val _ | ApplyTable _ | Lookahead _ | PacketLength -> []
  | Skip | Decl _ | Exit | Break | Continue -> []
  | Field (a, _) | Property (_, a, _) | Unary (_, a) | Cast (_, a) | Exec (_, a) | ExecParser a
  | Discard a | Block a | InBlock a | Return a | Method (a, _) | Advance a | Emit a
  | Transition a ->
      [ a ]
  | Index (_, a, b) | Slice (_, a, b) | Binary (_, a, b) | Assign (a, b) | OpAssign (_, a, b)
  | Seq (a, b) | Verify (a, b) | Iteration (a, b) ->
      [ a; b ]
  | Ternary (a, b, c) | If (a, b, c) | For (a, b, c) | ForEach (a, b, _, c) -> [ a; b; c ]
  | ForRange (a, b, c, d) -> [ a; b; c; d ]
  | Composite (_, _, all) | Apply (_, all) -> all
  | Call (_, _, _, args) -> List.concat_map parts_of_arg args
  | Select (keys, cases) -> keys @ List.concat_map parts_of_case cases
  | Switch (subject, cases, default) -> subject :: default :: List.map snd cases
  | Extract (_, target, width, _) -> width :: Option.to_list target

let rec subterms term = term :: List.concat_map subterms (parts term)

let table_terms table =
  let call a = Call (TVoid, Function a.action_function, a.action_order, a.bound) in
  table.table_keys @ List.map call table.table_actions

(* No call is recursive, so these end. *)
let rec needs listing ~params terms =
  let all = List.concat_map subterms terms in
  let own = params @ List.filter_map (function Decl (x, _) -> Some x | _ -> None) all in
  let used = function
    | Var x -> [ x ]
    | Call (_, Function id, _, _) -> function_needs listing id
    | ApplyTable id -> table_needs listing id
    | _ -> []
  in
  List.concat_map used all |> List.sort_uniq compare |> List.filter (fun x -> not (List.mem x own))

and function_needs listing id =
  let { params; body } = at listing.functions id in
  needs listing ~params [ body ]

and table_needs listing id = needs listing ~params:[] (table_terms (at listing.tables id))

let rec function_exits listing id =
  let exits = function
    | Exit | ApplyTable _ | Call (_, Control _, _, _) -> true
    | Call (_, Function callee, _, _) -> function_exits listing callee
    | _ -> false
  in
  List.exists exits (subterms (at listing.functions id).body)

let of_program p =
  let listing = p.listing in
  let extern id = Option.value (Hashtbl.find_opt p.extern_types id) ~default:([], TVoid) in
  let action table position = at (at listing.tables table).table_actions position in
  { var_type = (fun x -> Option.value (Hashtbl.find_opt p.variable_types x) ~default:TVoid);
    function_result = (fun id -> fst (at p.function_types id));
    function_needs = function_needs listing;
    function_exits = function_exits listing;
    parser_needs = (fun id -> needs listing ~params:[] (snd (at listing.blocks id)));
    table_needs = table_needs listing;
    action_data = (fun table n -> snd (at p.function_types (action table n).action_function));
    extern_args = (fun id -> fst (extern id));
    extern_result = (fun id -> snd (extern id));
    constant_types = List.of_seq (Hashtbl.to_seq_values Decode.types) }
