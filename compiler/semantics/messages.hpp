// The wording of every rule that the checker enforces. tests/errors has a wrong program for each.
#pragma once

#include <string_view>

namespace pspm::semantics {

/// The text and the hint are format strings over the same arguments.
struct Message {
  std::string_view code;  // a heading in docs/errors/
  std::string_view text;
  std::string_view hint;
};

namespace say {

// Files
constexpr Message unknown_library{"unknown-library", "the standard library has no part '{0}'",
                                  "{1}"};
constexpr Message file_cycle{"file-cycle", "'{0}' leads back to itself", "remove this line"};
constexpr Message files_too_deep{"too-deep", "files name each other more than {0} deep",
                                 "merge some of the files"};
constexpr Message not_importable{"not-importable",
                                 "an imported file may hold only 'fn', 'template' and 'import'",
                                 "to build on a whole model, use 'extends'"};
constexpr Message import_clash{"duplicate", "'{0}' comes from two imported files: also from {1}",
                               "rename one of them"};
constexpr Message unknown_template{"unknown-template", "there is no template '{0}'", "{1}"};
constexpr Message template_cycle{"cycle", "template '{0}' builds on itself",
                                 "remove it from this list"};

// Statements
constexpr Message misplaced{"misplaced", "'{0}' cannot stand {1}", "{2}"};
constexpr Message bare_assignment{"bare-assignment", "'{0}' is not defined with a keyword", "{1}"};
constexpr Message duplicate{"duplicate", "'{0}' is already given on line {1}",
                            "rename or remove one of them"};
constexpr Message reserved_name{"reserved-name", "'{0}' is built in here, and cannot be defined",
                                "choose another name"};
constexpr Message dotted_name{"dotted-name", "a name being defined cannot have a '.'",
                              "define it inside the population's block"};
constexpr Message unknown_word{"unknown-word", "'{0}' is not {1}", "{2}"};
constexpr Message needs_time{"needs-time", "'{0}' belongs to {1} time", "{2}"};
constexpr Message needs_season{"needs-season", "'{0}' needs seasons",
                               "add a line such as: season 100"};
constexpr Message stray_attribute{"stray-attribute", "{0} has no meaning for this '{1}'", "{2}"};
constexpr Message needs_mesh{"needs-mesh",
                             "in discrete time, state '{0}' needs a domain and a mesh",
                             "add: in LOW..HIGH bins N, or: in LOW..HIGH integer"};
constexpr Message not_a_state{"not-a-state", "'{0}' is not a state of {1}", "{2}"};
constexpr Message stage_without_end{"stage-order", "stage '{0}' is not the last, but never ends",
                                    "write: stage {0} until CONDITION"};
constexpr Message last_stage_ends{"stage-order", "stage '{0}' ends, but no stage follows it",
                                  "add the next stage, or use 'dies when'"};
constexpr Message needs_target{"needs-target", "a transition must say where to",
                               "write: transition to POPULATION = RATE"};
constexpr Message needs_density{"needs-density", "this start group has no density",
                                "add: density = VALUE"};
constexpr Message density_varies{"density-varies",
                                 "a group's density may read only states that have one value in it",
                                 "give the density of the whole group, from parameters"};
constexpr Message missing_column{"missing-column", "'{0}' has no column '{1}'", "{2}"};
constexpr Message time_not_first{"time-not-first",
                                 "the first column of '{0}' must be the time, but is '{1}'",
                                 "move the column of times to the front"};
constexpr Message too_much_data{"file-too-large", "{0} may hold at most {1} {2}",
                                "leave out what is not needed"};
constexpr Message too_few_rows{"series-span", "the series in '{0}' needs at least two rows",
                               "for a constant, use 'param'"};
constexpr Message time_order{"time-order", "the times must rise, but {0} follows {1}",
                             "sort the rows, and remove repeated times"};
constexpr Message needs_setting{"needs-setting", "'inherit' needs {0}",
                                "write it like this: {{ heritability = 0.3; cv = 0.05 }}"};
constexpr Message needs_mutation_sd{"needs-setting",
                                    "mutations of '{0}' need both a rate and a size",
                                    "write it like this: mutation_rate = 0.01; mutation_sd = 0.1"};
constexpr Message plain_setting{"cannot-draw", "a setting takes one value, with '='",
                                "write: {0} = VALUE"};
constexpr Message needs_sexes{"needs-setting", "a 'preference' needs two sexes", "add: sexual = 1"};
constexpr Message genes_differ{
    "genes-differ",
    "the genes of '{0}' pass between '{1}' and '{2}', which do not inherit it in the same way",
    "give both populations an 'inherit' line of the same kind, with the same loci and alleles"};
constexpr Message shared_by_individuals{
    "shared-by-individuals",
    "'{0}' belongs to the environment, and cannot be set for each individual",
    "set it from a sum, in a block that runs for the whole population"};
constexpr Message let_assigned{"let-assigned", "'{0}' is a 'let' of this block, and cannot change",
                               "give the 'let' another name"};
constexpr Message empty_model{"empty-model",
                              "this file describes no environment, population or output",
                              "add a block such as: environment {{ state R = 1 }}"};

// Names
constexpr Message unknown_name{"unknown-name", "'{0}' is not defined", "{1}"};
constexpr Message unknown_member{"unknown-member", "population '{0}' has no '{1}'", "{2}"};
constexpr Message unknown_population{"unknown-population", "there is no population '{0}'", "{1}"};
constexpr Message unknown_function{"unknown-function", "there is no function '{0}'", "{1}"};
constexpr Message unknown_parameter{"unknown-parameter", "there is no parameter '{0}'", "{1}"};
constexpr Message needs_individual{"needs-individual",
                                   "'{0}' differs between individuals, and none is meant here",
                                   "add it up, as in: sum(i in {1}: i.{0})"};
constexpr Message individual_as_value{"individual-as-value", "'{0}' is an individual, not a number",
                                      "read one of its values, as in {0}.age, or count it as 1"};
constexpr Message function_as_value{"function-as-value", "'{0}' is a function",
                                    "call it with its arguments: {0}(...)"};
constexpr Message cycle{"cycle", "'{0}' depends on itself: {1}",
                        "break the circle; a quantity with a memory is a 'state'"};
constexpr Message recursion{"recursion", "function '{0}' calls itself",
                            "write it as a sum over an index"};
constexpr Message too_deep{"too-deep", "definitions rest on each other more than {0} deep",
                           "put definitions before those that read them"};
constexpr Message too_large{"model-too-large",
                            "the model is too large once its functions and arrays are written out",
                            "use smaller arrays, or name repeated parts with 'let'"};

// Values
constexpr Message needs_condition{"needs-condition",
                                  "this is a number, where a condition is needed",
                                  "compare it with something, as in: x > 0"};
constexpr Message needs_else{"needs-else", "'cases' has no 'else' arm",
                             "end it with: else => VALUE"};
constexpr Message argument_count{"argument-count", "'{0}' takes {1}, but is given {2}",
                                 "write: {3}"};
constexpr Message number_range{"number-range", "{0} is beyond the range of numbers",
                               "rescale the model's units"};
constexpr Message not_fixed{"not-fixed", "{0} may read only parameters",
                            "what changes during a run is a 'let' or a 'state'"};
constexpr Message start_reads_sum{"start-reads-sum",
                                  "a start value of the environment cannot read a population",
                                  "set it in a block: at time 0 {{ ... }}"};
constexpr Message triple_sum{"triple-sum", "this sum reads three individuals at once",
                             "a sum may read its own individual and one other"};
constexpr Message needs_distribution{"needs-distribution", "'~' needs a distribution", "{0}"};
constexpr Message distribution_as_value{"distribution-as-value",
                                        "'{0}' is a distribution, not a number",
                                        "draw from it with '~' in place of '='"};
constexpr Message cannot_draw{"cannot-draw", "this cannot be drawn from a distribution",
                              "write '=' and a value"};

// Arrays
constexpr Message not_whole{"not-whole", "{0} must be a whole number, but is {1}",
                            "round it with round(...)"};
constexpr Message array_size{"model-too-large", "{0}..{1} holds more than {2} elements",
                             "choose a range such as 1..10"};
constexpr Message needs_range{"needs-range", "an array needs a range for its index",
                              "write: {0}[j in 1..N]"};
constexpr Message needs_index{"needs-index", "'{0}' is an array",
                              "pick an element, as in {0}[{1}]"};
constexpr Message not_an_array{"not-an-array", "'{0}' is not an array", "remove the index"};
constexpr Message index_range{"index-range", "{0}[{1}] is outside the array's range {2}..{3}",
                              "guard it, as in: if j < {3} then ... else ..."};
constexpr Message list_length{"list-length", "this list has {0} values, but the array has {1}",
                              "give one value for each element"};
constexpr Message stray_list{"stray-list", "a list can only give the values of an array",
                             "write: param w[j in 1..3] = [1, 2, 3]"};

// Warnings
constexpr Message unused{"unused", "{0} '{1}' is never used",
                         "remove it, or look for a misspelt name"};
constexpr Message decimal_comma{"decimal-comma", "the comma after this number separates two values",
                                "write {0}, or put a space after the comma"};
constexpr Message dates_are_days{
    "dates-are-days", "the dates in '{0}' count as days, but the model's time is in '{1}'",
    "give the times as numbers, in the model's unit"};
constexpr Message gap_marker{"gap-marker", "{0} is read as a value, but often marks a gap",
                             "if the value is missing, remove the row"};
constexpr Message no_births{"no-births", "births({0}) is always 0: no 'fecundity' leads to '{0}'",
                            "to count what 'spawn' makes, store its sum in a state"};
constexpr Message no_groups{"no-groups", "'{0}' has no rows, so it starts no one",
                            "add a row for each group"};
constexpr Message idle_range{"idle-range",
                             "in continuous time a range does not hold '{0}' within it",
                             "remove it; to stop a state at a bound, make its rate 0 there"};
constexpr Message idle_rate{"idle-rate",
                            "'{0} {1}' only defines a name: population '{2}' has no {1}",
                            "write '{1} = ...', without '{0}'"};
constexpr Message open_cycle{
    "open-cycle",
    "the last row of '{0}' only marks the end of the cycle, but differs from the first",
    "repeat the first value in the last row, or state the period: repeat every PERIOD"};

}  // namespace say
}  // namespace pspm::semantics
