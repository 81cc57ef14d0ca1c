(* From the lines that semantics/src/export writes to the model's own data.
   OCaml evaluates a constructor's arguments in no fixed order, hence all the [let]s. *)

open Model
open Reader

let types : (int, type0) Hashtbl.t = Hashtbl.create 64
let patterns : (int, bits) Hashtbl.t = Hashtbl.create 64
let values : (int, value) Hashtbl.t = Hashtbl.create 64
let terms : (int, term) Hashtbl.t = Hashtbl.create 64
let scopes : (int, scope) Hashtbl.t = Hashtbl.create 64
let memories : (int, memory) Hashtbl.t = Hashtbl.create 64

let forget_definitions () =
  Hashtbl.reset types;
  Hashtbl.reset patterns;
  Hashtbl.reset values;
  Hashtbl.reset terms;
  Hashtbl.reset scopes;
  Hashtbl.reset memories

let defined table line =
  match Hashtbl.find_opt table (int line) with
  | Some thing -> thing
  | None -> raise (Malformed "a number that no earlier line defines")

let ty = defined types
let bits = defined patterns
let value = defined values
let term = defined terms
let scope = defined scopes
let memory = defined memories

let new_type l =
  match word l with
  | "void" -> TVoid
  | "bool" -> TBool
  | "bits" -> let width = z l in TBits (width, bool l)
  | "varbit" -> TVarbit (z l)
  | "enum" -> TEnum
  | "struct" -> TRecord (StructKind, list ty l)
  | "header" -> TRecord (HeaderKind, list ty l)
  | "union" -> TRecord (UnionKind, list ty l)
  | "array" -> let element = ty l in TArray (element, nat l)
  | "opaque" -> TOpaque
  | other -> unexpected other

let new_bits l =
  let pattern, unspecified = pair z z l in
  let width, signed = pair z bool l in
  { pattern; unspecified; width; signed }

let truth l =
  let holds, doubtful = pair bool bool l in
  { holds; doubtful }

let new_value l =
  let composite form = VComposite (form, list value l) in
  match word l with
  | "void" -> VVoid
  | "bool" -> VBool (truth l)
  | "bits" -> VBits (bits l)
  | "member" -> let index = z l in VMember (index, bool l)
  | "varbit" -> let contents = bits l in VVarbit (contents, bool l)
  | "struct" -> composite Struct
  | "union" -> composite Union
  | "header" -> composite (Header (truth l))
  | "stack" -> let next = nat l in composite (Stack (next, bool l))
  | "opaque" -> VOpaque (z l)
  | "state" -> let parser = nat l in VState (parser, Named (nat l))
  | "accept" -> VState (nat l, ToAccept)
  | "reject" -> VState (nat l, ToReject)
  | other -> unexpected other

let one_of choices l =
  let name = word l in
  match List.assoc_opt name choices with Some choice -> choice | None -> unexpected name

let unary_op =
  one_of [ ("Not", Not); ("Complement", Complement); ("Negate", Negate); ("Plus", Plus) ]

let binary_op =
  one_of
    [ ("Add", Add); ("Sub", Sub); ("Mul", Mul); ("Div", Div); ("Mod", Mod);
      ("SaturatingAdd", SaturatingAdd); ("SaturatingSub", SaturatingSub);
      ("ShiftLeft", ShiftLeft); ("ShiftRight", ShiftRight); ("Concat", Concat);
      ("BitAnd", BitAnd); ("BitOr", BitOr); ("BitXor", BitXor); ("And", And); ("Or", Or);
      ("Eq", Equal); ("Ne", Unequal); ("Lt", Less); ("Le", LessEq); ("Gt", Greater);
      ("Ge", GreaterEq) ]

let property =
  one_of [ ("is_valid", IsValid); ("next", Next); ("last", Last); ("last_index", LastIndex) ]

let set_form = one_of [ ("any", AnyKey); ("single", Single); ("mask", Masked); ("range", Range) ]

let keyset l =
  match word l with
  | "default" -> Default
  | "value_set" -> ValueSet (nat l)
  | "product" -> let forms = list set_form l in Product (forms, list term l)
  | other -> unexpected other

let callee l =
  match word l with
  | "function" -> Function (nat l)
  | "control" -> Control (nat l)
  | "parser" -> Parser (nat l)
  | "extern" -> Extern (nat l)
  | other -> unexpected other

let arg l =
  match word l with
  | "in" -> InArg (term l)
  | "out" -> let t = ty l in OutArg (t, term l)
  | "inout" -> InOutArg (term l)
  | "saved" -> (
      match term l with
      | Val v -> Saved (v, option term l)
      | _ -> raise (Malformed "a saved argument is not a value"))
  | other -> unexpected other

let built_in l =
  match word l with
  | "set_valid" -> SetValid (list ty l)
  | "set_invalid" -> SetInvalid
  | "push_front" -> PushFront (nat l)
  | "pop_front" -> PopFront (nat l)
  | other -> unexpected other

let new_term l =
  match word l with
  | "val" -> Val (value l)
  | "var" -> Var (z l)
  | "field" -> let e = term l in Field (e, nat l)
  | "index" -> let t, a = pair ty term l in Index (t, a, term l)
  | "slice" -> let w, a = pair z term l in Slice (w, a, term l)
  | "property" -> let t, e = pair ty term l in Property (t, e, property l)
  | "unary" -> let op = unary_op l in Unary (op, term l)
  | "binary" -> let op, a = pair binary_op term l in Binary (op, a, term l)
  | "ternary" -> let c, a = pair term term l in Ternary (c, a, term l)
  | "cast" -> let t = ty l in Cast (t, term l)
  | "list" -> let t, order = pair ty (list nat) l in Composite (t, order, list term l)
  | "call" ->
      let t, f = pair ty callee l in
      let order = list nat l in
      Call (t, f, order, list arg l)
  | "exec" -> let t = ty l in Exec (t, term l)
  | "parse" -> ExecParser (term l)
  | "table" -> ApplyTable (nat l)
  | "select" -> let keys = list term l in Select (keys, list (pair keyset value) l)
  | "lookahead" -> Lookahead (ty l)
  | "length" -> PacketLength
  | "skip" -> Skip
  | "decl" -> let x = z l in Decl (x, ty l)
  | "assign" -> let target = term l in Assign (target, term l)
  | "discard" -> Discard (term l)
  | "op_assign" -> let op, target = pair binary_op term l in OpAssign (op, target, term l)
  | "seq" -> let first = term l in Seq (first, term l)
  | "block" -> Block (term l)
  | "in_block" -> InBlock (term l)
  | "if" -> let c, yes = pair term term l in If (c, yes, term l)
  | "switch" ->
      let subject, cases = pair term (list (pair (list value) term)) l in
      Switch (subject, cases, term l)
  | "for" -> let c, update = pair term term l in For (c, update, term l)
  | "for_range" ->
      let x, (low, high) = pair term (pair term term) l in
      ForRange (x, low, high, term l)
  | "for_each" ->
      let x, (array, from) = pair term (pair term nat) l in
      ForEach (x, array, from, term l)
  | "iteration" -> let body = term l in Iteration (body, term l)
  | "break" -> Break
  | "continue" -> Continue
  | "return" -> Return (term l)
  | "exit" -> Exit
  | "method" -> let target = term l in Method (target, built_in l)
  | "extract" ->
      let t, target = pair ty (option term) l in
      let width = term l in
      Extract (t, target, width, bool l)
  | "advance" -> Advance (term l)
  | "emit" -> Emit (term l)
  | "verify" -> let c = term l in Verify (c, term l)
  | "transition" -> Transition (term l)
  | "apply" -> let table = nat l in Apply (table, list term l)
  | other -> unexpected other

let caller l =
  let saved_globals, saved_locals = pair (option scope) (list scope) l in
  { saved_globals; saved_locals; copy_out = list (pair z term) l }

let new_memory l =
  let globals, locals = pair scope (list scope) l in
  let calls = list caller l in
  let input, cursor = pair bits z l in
  { globals; locals; calls; wires = { input; cursor; output = bits l }; history = [] }

let routine l =
  let params, body = pair (list z) term l in
  { params; body }

let table l =
  let action l =
    let action_function, action_order = pair nat (list nat) l in
    { action_function; action_order; bound = list arg l }
  in
  let table_keys, table_actions = pair (list term) (list action) l in
  { table_keys; table_actions }

let answer l =
  let hit, chosen = pair bool nat l in
  { hit; chosen; data = list value l }

let status l =
  match word l with
  | "running" -> Running
  | "reject" -> Reject (z l)
  | "exit" -> Exited
  | other -> unexpected other

let definition sort l =
  let define table read =
    let number = int l in
    Hashtbl.replace table number (read l)
  in
  match sort with
  | "type" -> define types new_type
  | "bits" -> define patterns new_bits
  | "value" -> define values new_value
  | "term" -> define terms new_term
  | "scope" -> define scopes (list (pair z value))
  | "memory" -> define memories new_memory
  | other -> unexpected other
