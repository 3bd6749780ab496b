// The .pspm language. Any statement parses anywhere: the checker says where it belongs, which gives
// better messages. Line ends that do not end a statement are removed before parsing.
grammar Pspm;

file : statements EOF ;
statements : END* (statement (END+ statement)* END*)? ;
block : '{' statements '}' ;

statement
  : 'model' name                                                       # model
  | 'time' name STRING?                                                # time
  | 'season' expr STRING?                                              # season
  | 'import' (name | STRING)                                           # import_
  | 'extends' STRING                                                   # extends_
  | kind=('param' | 'state' | 'trait' | 'let') target value attribute* # definition
  | 'output' target ('=' expr)? STRING?                                # output
  | 'fn' name '(' (name (',' name)*)? ')' '=' expr                     # function
  | 'input' name '=' STRING 'column' STRING name repetition? STRING?   # input
  | kind=('environment' | 'defaults' | 'reproduction') block           # section
  | kind=('population' | 'template' | 'scenario') name
      (':' name (',' name)*)? block                                    # namedSection
  | 'stage' name ('until' expr)?                                       # stage
  | 'inherit' name name block                                          # inherit
  | 'next' target value                                                # next
  | kind=('fecundity' | 'transition') ('to' name)? '=' expr STRING? block? # flow
  | 'dies' 'when' expr                                                 # death
  | 'start' (block | 'from' STRING)                                    # start
  | 'negligible' '=' expr STRING? ('at' 'end')?                        # negligible
  | 'at' 'end' block                                                   # atEnd
  | ('at' kind=('day' | 'time') | kind=('every' | 'when')) expr block  # event
  | 'on' name block                                                    # onStage
  | branch                                                             # conditional
  | 'survive' expr                                                     # survive
  | 'spawn' ('to' name '='? expr | expr ('to' name)?) block?           # spawn
  | 'split' expr block                                                 # split
  | 'drop' 'below' expr                                                # drop
  | target '\'' '=' expr STRING?                                       # rate
  | target value STRING?                                               # assignment
  ;

branch : 'if' expr block ('else' (branch | block))? ;
target : name ('.' name)? ('[' (name 'in' range | expr) ']')? ;
value : sign=('=' | '~') expr ;
attribute : STRING | 'in' range | 'bins' expr | whole='integer' ;
repetition : 'repeat' ('every' expr)? ;
range : expr '..' expr ;

expr
  : 'if' expr 'then' expr 'else' expr # ifElse
  | disjunction                       # plain
  ;
disjunction : conjunction ('or' conjunction)* ;
conjunction : negation ('and' negation)* ;
negation : 'not' negation | comparison ;
comparison : terms (signs+=('<' | '<=' | '>' | '>=' | '==' | '!=') terms)* ;
terms : factors (signs+=('+' | '-') factors)* ;
factors : factor (signs+=('*' | '/') factor)* ;
factor : sign=('-' | '+') factor | atom ('^' factor)? ;

atom
  : NUMBER                                                      # number
  | '(' expr ')'                                                # bracketed
  | '[' expr (',' expr)* ','? ']'                               # list
  | kind=('cases' | 'choice') '{' END* arm (END+ arm)* END* '}' # arms
  | name '(' name 'in' expr ('..' expr)? ':' expr ')'           # over
  | name '(' (expr (',' expr)*)? ')'                            # call
  | name ('.' name)? ('[' expr ']')?                            # reference
  ;
arm : ('else' | expr) '=>' expr ;

// Only `if then else and or not in` are reserved.
name
  : NAME | 'model' | 'time' | 'season' | 'import' | 'extends' | 'param' | 'state' | 'trait' | 'let'
  | 'output' | 'fn' | 'input' | 'column' | 'environment' | 'defaults' | 'population' | 'template'
  | 'scenario' | 'stage' | 'until' | 'inherit' | 'next' | 'fecundity' | 'transition' | 'to' | 'dies'
  | 'when' | 'start' | 'from' | 'negligible' | 'at' | 'end' | 'day' | 'every' | 'on' | 'survive'
  | 'spawn' | 'split' | 'drop' | 'below' | 'bins' | 'integer' | 'repeat' | 'cases' | 'choice'
  | 'reproduction'
  ;

// Building Unicode's classes would slow each start, so the lexer is shown U+00AA for every letter
// beyond ASCII, and U+0300 for every other mark or digit that may go on with a name.
NAME : [a-zA-Z_\u00AA] [a-zA-Z0-9_\u00AA\u0300]* ;
NUMBER : ([0-9]+ ('.' [0-9]+)? | '.' [0-9]+) ([eE] [+\-\u2010-\u2014\u2212]? [0-9]+)? ;
STRING : '"' ~["\n]* '"' | ["\u201C-\u201E] ~["\u201C-\u201E\n]* ["\u201C\u201D] ;
END : '\n' | ';' ;
COMMENT : '#' ~'\n'* ;
SPACE : [ \t]+ -> skip ;
STRAY : . ;
