(* Replays a trace from standard input through the step function that is extracted from Coq.
   Each step must name the same rules and reach the same term, memory and status.
   Exit status: 0 if all do, 1 if one does not, 2 if the trace is malformed. *)

open Model
open Reader
open Program

let programs = ref 0
let untyped = ref 0
let steps = ref 0
let mismatches = ref 0
let answered = ref 0
let rules_seen : (string, unit) Hashtbl.t = Hashtbl.create 256

(* The contents of value sets are not in the trace. [matching] is the one that has the keys. *)
let context program ~matching ~asked =
  let ask answer =
    asked := true;
    answer
  in
  let ctrl _ _ _ =
    match program.ctrl_answer with
    | Some answer -> ask answer
    | None -> raise (Malformed "a look-up has no `ctrl` line")
  in
  let error_code error =
    match List.assoc_opt error program.errors with
    | Some code -> code
    | None -> raise (Malformed "no `errors` line")
  in
  let in_value_set id _ = ask (int_of_nat id = matching) in
  context_of program.listing error_code ctrl in_value_set (fun _ _ _ _ -> ask program.extern_answer)

(* Deeper than any term that the front end accepts. *)
let depth = nat_of_int 100_000

let check_types program checks =
  let context = context program ~matching:0 ~asked:(ref false) in
  if program.is_typed && not (checks context (Declarations.of_program program)) then (
    program.is_typed <- false;
    incr untyped;
    Printf.printf "not shown to be well typed: %s\n" program.name)

let check_program program =
  check_types program (fun context signature ->
      program_checks context signature depth program.listing)

let start program term memory =
  if memory.locals <> [] || memory.calls <> [] then
    raise (Malformed "a block starts inside another");
  check_types program (fun context signature ->
      start_checks context signature depth term memory.globals);
  program.current <- Some (term, memory)

(* The engine keeps a scope sorted, with one binding for each variable, and keeps no history. *)
let normal_form memory =
  let scope bindings =
    let first_only (x, _) = (x, List.assoc x bindings) in
    List.sort_uniq (fun (x, _) (y, _) -> compare x y) (List.map first_only bindings)
  in
  let caller c =
    { c with saved_globals = Option.map scope c.saved_globals;
             saved_locals = List.map scope c.saved_locals }
  in
  { memory with globals = scope memory.globals; locals = List.map scope memory.locals;
                calls = List.map caller memory.calls; history = [] }

(* Unlike [=], [compare] does not look inside what is shared. *)
let same a b = compare a b = 0

let difference rules claimed = function
  | None -> Some "the model has no such step"
  | Some (found_rules, found) ->
      let found_rules = List.map (fun name -> String.of_seq (List.to_seq name)) found_rules in
      if found_rules <> rules then Some ("the model's rules are " ^ String.concat " " found_rules)
      else if not (same found.end_term claimed.end_term) then Some "the terms differ"
      else if not (same found.end_status claimed.end_status) then Some "the statuses differ"
      else if not (same (normal_form found.end_memory) (normal_form claimed.end_memory)) then
        Some "the memories differ"
      else None

let check_step program ~line_number rules claimed =
  let term, memory =
    match program.current with
    | Some current -> current
    | None -> raise (Malformed "a step outside any block")
  in
  let asked = ref false in
  let height = nat_of_int (List.length rules) in
  let attempt matching =
    difference rules claimed (next_step (context program ~matching ~asked) height Expr term memory)
  in
  let fits matching = attempt matching = None in
  (match attempt (-1) with
  | Some why when not (List.exists fits (List.init program.value_sets Fun.id)) ->
      incr mismatches;
      Printf.printf "mismatch in %s, line %d, %s: %s\n" program.name line_number
        (String.concat " " rules) why
  | _ -> List.iter (fun rule -> Hashtbl.replace rules_seen rule ()) rules);
  incr steps;
  if !asked then incr answered;
  program.extern_answer <- None;
  program.ctrl_answer <- None;
  let goes_on = claimed.end_status = Running && not (is_value claimed.end_term) in
  program.current <- (if goes_on then Some (claimed.end_term, claimed.end_memory) else None)

let require_finished program =
  if Option.is_some program.current then raise (Malformed "a block stops before its end")

let core_errors =
  [ NoError; PacketTooShort; NoMatch; StackOutOfBounds; HeaderTooShort; ParserInvalidArgument ]

let read_line program ~line_number line = function
  | "errors" ->
      List.iter (fun error -> program.errors <- (error, z line) :: program.errors) core_errors
  | "value_sets" -> program.value_sets <- int line
  | "function" -> add_function program line
  | "block" -> add_block program line
  | "table" -> add_table program line
  | "variable" -> add_variable program line
  | "extern_type" -> add_extern program line
  | "run" -> check_program program
  | "extern" -> program.extern_answer <- Some (pair Decode.value (list Decode.value) line)
  | "ctrl" -> program.ctrl_answer <- Some (Decode.answer line)
  | "start" ->
      require_finished program;
      let term, memory = pair Decode.term Decode.memory line in
      start program term memory
  | "step" ->
      let rules = list word line in
      let end_term, end_memory = pair Decode.term Decode.memory line in
      let end_status = Decode.status line in
      check_step program ~line_number rules { end_term; end_memory; end_status }
  | sort -> Decode.definition sort line

let line_number = ref 0

let rec read_trace program =
  incr line_number;
  let line = try of_line (input_line stdin) with End_of_file -> raise (Malformed "no `end` line") in
  match word line with
  | "end" -> require_finished program
  | "program" ->
      require_finished program;
      Decode.forget_definitions ();
      incr programs;
      read_trace (new_program (rest line))
  | keyword ->
      read_line program ~line_number:!line_number line keyword;
      finish line;
      read_trace program

let () =
  match read_trace (new_program "") with
  | () ->
      Printf.printf "%d programs, %d steps: %d replayed, %d mismatched\n" !programs !steps
        (!steps - !mismatches) !mismatches;
      Printf.printf "%d steps took an answer from an extern, a table or a value set\n" !answered;
      Printf.printf "%d programs were shown to be well typed\n" (!programs - !untyped);
      Printf.printf "%d rules were used\n" (Hashtbl.length rules_seen);
      exit (if !mismatches = 0 then 0 else 1)
  | exception Malformed why ->
      Printf.eprintf "line %d: %s\n" !line_number why;
      exit 2
