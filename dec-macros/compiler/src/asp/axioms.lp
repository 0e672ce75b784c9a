Templates, in sections. $F is the table's predicate, $OF that of the table that it looks at, and $ID that table's
number. $KEY, $VALUE and $OTHER are tuples of variables; "$K,", "$V,", "$0," and "$_," spread columns out.
$POLICY is its on_conflict, $SIGN is -1 if the greatest wins, $BETTER tests that $OTHER beats $VALUE, and $TYPE describes a sum. A line in [flags] is kept only if they hold.

=== agenda
% Axioms. An effect is (Table, Due, Verb, Strength, Rule, Key, Value, Binding). Strength is 2 for a law, 1 for a
% trajectory and 0 for a release. dec'effect is scheduled at this step, and dec'pending at an earlier one.
dec'all(F,D,Verb,S,R,K,V,t) :- dec'effect(F,D,Verb,S,R,K,V,_,t).
dec'all(F,D,Verb,S,R,K,V,t) :- dec'pending(F,D,Verb,S,R,K,V,_,t), dec'new(F,D,K,t).
dec'new(F,D,K,t) :- dec'effect(F,D,_,_,_,K,_,_,t).
% A conflict is found when the second effect is scheduled, among the effects that no stronger one overrides.
dec'overridden(F,D,Verb,S,K,t) :- dec'new(F,D,K,t), dec'all(F,D,Verb,S,_,K,_,t), dec'all(F,D,Other,Stronger,_,K,_,t),
    S < Stronger, not dec'both_add(Verb,Other).
dec'both_add((add;subtract),(add;subtract)).
dec'top(F,D,Verb,R,K,V,t) :- dec'new(F,D,K,t), dec'all(F,D,Verb,S,R,K,V,t), not dec'overridden(F,D,Verb,S,K,t).
dec'opposed(F,D,K,t) :- dec'top(F,D,set,_,K,_,t), dec'top(F,D,clear,_,K,_,t).
dec'differ(F,D,K,t) :- dec'top(F,D,set,_,K,V,t), dec'top(F,D,set,_,K,W,t), V < W.
dec'differ(F,D,K,t) :- dec'top(F,D,set,_,K,_,t), dec'top(F,D,Verb,_,K,_,t), dec'both_add(Verb,add).
dec'clash(F,D,K,t) :- dec'opposed(F,D,K,t), not dec'policy(F,initiate,t), not dec'policy(F,terminate,t), not dec'policy(F,keep,t).
dec'clash(F,D,K,t) :- dec'differ(F,D,K,t), not dec'policy(F,_,t).
dec'clash(F,D,K,t) :- dec'differ(F,D,K,t), dec'policy(F,initiate,t).
dec'clash(F,D,K,t) :- dec'differ(F,D,K,t), dec'policy(F,terminate,t), not dec'opposed(F,D,K,t).
dec'conflict(F,D,K,R,t) :- dec'clash(F,D,K,t), dec'top(F,D,_,R,K,_,t).

=== event
% The event $F arrives when it is due.
$F($K,t) :- dec'pending($ID,Now,_,_,_,$KEY,_,_,t), dec'now(Now,t), dec'live(t).

=== plain
[!ahead] % Inertia of $F.
[!fault !ahead] dec'policy($ID,$POLICY,t).
[!ahead] $F'lands(Verb,S,R,K,V,B,t) :- dec'pending($ID,Now,Verb,S,R,K,V,B,t), dec'now(Now,t).
[immediate] dec'all($ID,Now,Verb,S,R,K,V,t) :- $F'lands(Verb,S,R,K,V,_,t), dec'now(Now,t).
[immediate] dec'new($ID,Now,K,t) :- $F'lands(Verb,S,R,K,V,B,t), dec'now(Now,t), not dec'pending($ID,Now,Verb,S,R,K,V,B,t).
$F'stopped(K,S,t) :- $F'lands(clear,S,_,K,_,_,t).
[weak] $F'stopped(K,S-1,t) :- $F'stopped(K,S,t), S > 0.
$F($K,t) :- $F'was($KEY,(),t), not $F'stopped($KEY,_,t).
[!initiate] $F($K,t) :- $F'lands(set,S,_,$KEY,_,_,t), not $F'stopped($KEY,S,t).
[initiate] $F($K,t) :- $F'lands(set,S,_,$KEY,_,_,t), not $F'stopped($KEY,S+1,t).
[fault|keep] $F($K,t) :- $F'lands(set,S,_,$KEY,_,_,t), $F'was($KEY,(),t), not $F'stopped($KEY,S+1,t).

=== valued
[!ahead] % Inertia of $F.
[!fault !ahead] dec'policy($ID,$POLICY,t).
[!ahead] $F'lands(Verb,S,R,K,V,B,t) :- dec'pending($ID,Now,Verb,S,R,K,V,B,t), dec'now(Now,t).
[immediate] dec'all($ID,Now,Verb,S,R,K,V,t) :- $F'lands(Verb,S,R,K,V,_,t), dec'now(Now,t).
[immediate] dec'new($ID,Now,K,t) :- $F'lands(Verb,S,R,K,V,B,t), dec'now(Now,t), not dec'pending($ID,Now,Verb,S,R,K,V,B,t).
[weak] $F'overridden(Verb,S,K,t) :- $F'lands(Verb,S,_,K,_,_,t), $F'lands(Other,Stronger,_,K,_,_,t), S < Stronger, not dec'both_add(Verb,Other).
[weak] $F'does(Verb,R,K,V,B,t) :- $F'lands(Verb,S,R,K,V,B,t), not $F'overridden(Verb,S,K,t).
[!weak] $F'does(Verb,R,K,V,B,t) :- $F'lands(Verb,_,R,K,V,B,t).
[!initiate] $F'cleared(K,t) :- $F'does(clear,_,K,_,_,t).
[initiate] $F'cleared(K,t) :- $F'does(clear,_,K,_,_,t), not $F'does(set,_,K,_,_,t).
[!initiate !terminate] $F'disputed(K,t) :- $F'does(set,_,K,_,_,t), $F'cleared(K,t).
[!min !max] $F'disputed(K,t) :- $F'does(set,_,K,V,_,t), $F'does(set,_,K,W,_,t), V < W, not $F'cleared(K,t).
[adds !min !max] $F'disputed(K,t) :- $F'does(set,_,K,_,_,t), $F'term(K,_,t), not $F'cleared(K,t).
$F'offered(K,V,t) :- $F'does(set,_,K,V,_,t).
[adds] $F'term(K,(Verb,V,B),t) :- $F'does(Verb,_,K,(V,),B,t), dec'both_add(Verb,add).
[adds] $F'rank(K,T,N,t) :- $F'term(K,T,t), N = #count{ U : $F'term(K,U,t), U < T }.
[adds] $F'terms(K,0,@start(V),t) :- $F'term(K,_,t), $F'was(K,(V,),t).
[adds] $F'terms(K,0,@start(unset),t) :- $F'term(K,_,t), not $F'was(K,_,t).
[adds] $F'terms(K,N+1,@push(L,Verb,V),t) :- $F'terms(K,N,L,t), $F'rank(K,(Verb,V,_),N,t).
[adds] $F'total(K,(V,),t) :- $F'terms(K,N,L,t), not $F'rank(K,_,N,t), V = @total($TYPE,L).
[adds] $F'offered(K,V,t) :- $F'total(K,V,t).
[adds] $F'overflows(K,t) :- $F'term(K,_,t), not $F'total(K,_,t), not $F'cleared(K,t), not $F'disputed(K,t).
[adds !ahead] dec'overflow($ID,K,R,t) :- $F'overflows(K,t), $F'does(_,R,K,_,_,t).
[min|max] $F'beaten(K,$VALUE,t) :- $F'offered(K,$VALUE,t), $F'offered(K,$OTHER,t), $BETTER.
$F'kept(K,t) :- $F'disputed(K,t).
[adds] $F'kept(K,t) :- $F'overflows(K,t).
[!min !max] $F($K,$V,t) :- $F'offered($KEY,$VALUE,t), not $F'kept($KEY,t), not $F'cleared($KEY,t).
[min|max] $F($K,$V,t) :- $F'offered($KEY,$VALUE,t), not $F'kept($KEY,t), not $F'cleared($KEY,t), not $F'beaten($KEY,$VALUE,t).
$F($K,$V,t) :- $F'was($KEY,$VALUE,t), not $F'lands(_,_,_,$KEY,_,_,t).
$F($K,$V,t) :- $F'was($KEY,$VALUE,t), $F'kept($KEY,t).

=== next
% What the agenda will make of $OF at the next instant.
$OF'ahead'lands(Verb,S,R,K,V,B,t) :- dec'effect($ID,@after(Now,1),Verb,S,R,K,V,B,t), dec'now(Now,t), dec'live(t).
$OF'ahead'lands(Verb,S,R,K,V,B,t) :- dec'pending($ID,@after(Now,1),Verb,S,R,K,V,B,t), dec'now(Now,t), dec'live(t).
$OF'ahead'was($KEY,$VALUE,t) :- $OF($K,$V,t), $OF'ahead'lands(_,_,_,$KEY,_,_,t).
$F($K,1,$V,t) :- $OF'ahead($K,$V,t).
$F($K,0,$0,t) :- $OF'ahead'lands(_,_,_,$KEY,_,_,t), not $OF'ahead($K,$_,t).

=== written
% The keys of $OF that a law writes at this instant, and whether by adding.
$F($K,0,t) :- $OF'lands((set;clear),2,_,$KEY,_,_,t), dec'live(t).
$F($K,1,t) :- $OF'lands((add;subtract),2,_,$KEY,_,_,t), dec'live(t).

=== count
$F'group(K,t) :- $F'item(K,_,_,t).
$F($K,@int(N),t) :- $F'group($KEY,t), N = #count{ B : $F'item($KEY,_,B,t) }.

=== sum
$F'rank(K,(V,B),N,t) :- $F'item(K,(V,),B,t), N = #count{ W,C : $F'item(K,(W,),C,t), (W,C) < (V,B) }.
$F'terms(K,0,@start(unset),t) :- $F'item(K,_,_,t).
$F'terms(K,N+1,@push(L,add,V),t) :- $F'terms(K,N,L,t), $F'rank(K,(V,_),N,t).
$F'total(K,V,t) :- $F'terms(K,N,L,t), not $F'rank(K,_,N,t), V = @total($TYPE,L).
$F($K,1,V,t) :- $F'total($KEY,V,t).
$F($K,0,0,t) :- $F'item($KEY,_,_,t), not $F'total($KEY,_,t).

=== best
$F'beaten(K,$VALUE,t) :- $F'item(K,$VALUE,_,t), $F'item(K,$OTHER,_,t), $BETTER.
$F($K,$V,t) :- $F'item($KEY,$VALUE,_,t), not $F'beaten($KEY,$VALUE,t).

=== improving
% @leads remembers the best value so far of each key, so that the grounder does not go round a cycle for ever.
$F'leader(K,V,t) :- $F'offer(K,V,_,t), @leads($ID,$SIGN,K,V) = 1.
$F'scouted($K,$V,t) :- $F'leader($KEY,$VALUE,t).
$F'beaten(K,$VALUE,t) :- $F'leader(K,$VALUE,t), $F'leader(K,$OTHER,t), $BETTER.
$F($K,$V,t) :- $F'item($KEY,$VALUE,_,t), $F'leader($KEY,$VALUE,t), not $F'beaten($KEY,$VALUE,t).
dec'circular($ID,t) :- $F'leader(K,V,t), not $F'beaten(K,V,t), not $F'item(K,V,(),t).

=== only
$F'several(K,t) :- $F'item(K,V,_,t), $F'item(K,W,_,t), V < W.
$F($K,$V,t) :- $F'item($KEY,$VALUE,_,t), not $F'several($KEY,t).

=== pick
$F'drawn(K,@pick($ID,Now,K,N),t) :- $F'item(K,_,_,t), dec'now(Now,t), N = #count{ V : $F'item(K,V,_,t) }.
$F($K,$V,t) :- $F'item($KEY,$VALUE,_,t), $F'drawn($KEY,N,t), N = #count{ $OTHER : $F'item($KEY,$OTHER,_,t), $BETTER }.
dec'busy(t) :- $F'item(_,_,_,t).

=== carry
% Only stock clingo grounds the parts below. A world supplies these facts itself, and reads the atoms that it needs.
#program carry(t,n).
dec'now(n,t).
dec'live(t) :- n >= 0.
dec'genesis(t) :- n < 0.
dec'pending(F,D,Verb,S,R,K,V,B,t) :- dec'pending(F,D,Verb,S,R,K,V,B,t-1), D >= n.
dec'pending(F,D,Verb,S,R,K,V,(B,t),t) :- dec'effect(F,D,Verb,S,R,K,V,B,t-1), D >= n, n > 0.
dec'initial(F,K,V,t) :- dec'effect(F,_,_,_,_,K,V,_,t-1), n = 0.

=== report
#program report(t).
dec'fault(conflict(rule(R)),t) :- dec'conflict(_,_,_,R,t).
dec'fault(circular(F),t) :- dec'circular(F,t).
dec'fault(overflow(rule(R)),t) :- dec'overflow(_,_,R,t).
dec'fault(undefined(rule(R),Why),t) :- dec'undefined(R,_,Why,t).
dec'changed(t) :- dec'state(F,t), not dec'state(F,t-1).
dec'changed(t) :- dec'state(F,t-1), not dec'state(F,t).
dec'busy(t) :- dec'changed(t).
dec'busy(t) :- dec'occurs(_,t).
dec'busy(t) :- dec'effect(_,D,_,_,_,_,_,_,t), dec'now(Now,t), D > Now+1.
dec'wake(D,t) :- dec'pending(_,D,_,_,_,_,_,_,t), dec'now(Now,t), D > Now.
#show.
#show starts(F,Now) : dec'holds(F,t), not dec'holds(F,t-1), dec'now(Now,t).
#show starts(F,Now) : dec'flashes(F,t), dec'now(Now,t).
#show stops(F,Now) : dec'holds(F,t-1), not dec'holds(F,t), dec'now(Now,t).
#show occurs(E,Now) : dec'occurs(E,t), dec'now(Now,t).
#show fault(F,Now) : dec'fault(F,t), dec'now(Now,t).
