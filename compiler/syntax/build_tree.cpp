#include "compiler/syntax/build_tree.hpp"

namespace pspm::syntax {
namespace {

using P = generated::PspmParser;

class ExpressionBuilder {
 public:
  explicit ExpressionBuilder(const Layout& layout) : layout_(layout) {}

  [[nodiscard]] Name name(antlr4::Token* token) const {
    const Token& ours = layout_.tokens[token->getTokenIndex()];
    const bool quoted = ours.kind == Token::Kind::string;
    return {quoted ? ours.text.substr(1, ours.text.size() - 2) : ours.text, ours.where};
  }
  [[nodiscard]] Name name(P::NameContext* word) const {
    return word != nullptr ? name(word->start) : Name{};
  }
  [[nodiscard]] Name name(antlr4::tree::TerminalNode* node) const {
    return node != nullptr ? name(node->getSymbol()) : Name{};
  }

  // From its first token to its last, or to the end of the first line.
  [[nodiscard]] Location span(antlr4::ParserRuleContext* rule) const {
    Location where = name(rule->start).where;
    const Location last = name(rule->stop).where;
    constexpr int rest_of_line = 1000;
    where.length =
        last.line == where.line ? last.column + last.length - where.column : rest_of_line;
    return where;
  }

  ExpressionPtr build(P::ExprContext* expr) const {
    if (auto* branch = dynamic_cast<P::IfElseContext*>(expr)) {
      return make({.kind = Kind::cases, .operands = all(branch->expr())}, expr);
    }
    auto* plain = dynamic_cast<P::PlainContext*>(expr);
    return plain != nullptr ? chain(plain->disjunction(), plain->disjunction()->conjunction())
                            : nullptr;
  }

 private:
  using Kind = Expression::Kind;

  ExpressionPtr make(Expression expression, antlr4::ParserRuleContext* rule) const {
    expression.where = span(rule);
    return std::make_shared<const Expression>(std::move(expression));
  }

  template <class Context>
  [[nodiscard]] std::vector<ExpressionPtr> all(const std::vector<Context*>& parts) const {
    std::vector<ExpressionPtr> operands;
    operands.reserve(parts.size());
    for (Context* part : parts) {
      operands.push_back(build(part));
    }
    return operands;
  }

  template <class Context>
  ExpressionPtr chain(antlr4::ParserRuleContext* rule, const std::vector<Context*>& parts) const {
    if (parts.size() == 1) {
      return build(parts[0]);
    }
    Expression expression{.kind = Kind::chain, .operands = all(parts)};
    for (auto* child : rule->children) {
      if (auto* sign = dynamic_cast<antlr4::tree::TerminalNode*>(child)) {
        expression.signs.push_back(name(sign));
      }
    }
    return make(std::move(expression), rule);
  }

  ExpressionPtr prefix(antlr4::ParserRuleContext* rule, ExpressionPtr operand) const {
    return make({.kind = Kind::prefix, .name = name(rule->start), .operands = {std::move(operand)}},
                rule);
  }

  ExpressionPtr build(P::ConjunctionContext* rule) const { return chain(rule, rule->negation()); }
  ExpressionPtr build(P::TermsContext* rule) const { return chain(rule, rule->factors()); }
  ExpressionPtr build(P::FactorsContext* rule) const { return chain(rule, rule->factor()); }

  ExpressionPtr build(P::NegationContext* rule) const {
    auto* comparison = rule->comparison();
    return comparison != nullptr ? chain(comparison, comparison->terms())
                                 : prefix(rule, build(rule->negation()));
  }

  ExpressionPtr build(P::FactorContext* rule) const {
    if (rule->sign != nullptr) {
      return prefix(rule, build(rule->factor()));
    }
    if (rule->factor() == nullptr) {
      return build(rule->atom());
    }
    return make({.kind = Kind::chain,
                 .operands = {build(rule->atom()), build(rule->factor())},
                 .signs = {{"^", span(rule)}}},
                rule);
  }

  ExpressionPtr build(P::AtomContext* atom) const {
    if (auto* reference = dynamic_cast<P::ReferenceContext*>(atom)) {
      const auto words = reference->name();
      Expression expression{.kind = Kind::reference, .name = name(words.back())};
      expression.owner = words.size() == 2 ? name(words[0]) : Name{};
      if (reference->expr() != nullptr) {
        expression.operands = {build(reference->expr())};
      }
      return make(std::move(expression), atom);
    }
    if (auto* bracketed = dynamic_cast<P::BracketedContext*>(atom)) {
      return build(bracketed->expr());
    }
    if (auto* call = dynamic_cast<P::CallContext*>(atom)) {
      return make({.kind = Kind::call, .name = name(call->name()), .operands = all(call->expr())},
                  atom);
    }
    if (auto* over = dynamic_cast<P::OverContext*>(atom)) {
      return make({.kind = over->expr().size() == 2 ? Kind::over_group : Kind::over_range,
                   .name = name(over->name(0)),
                   .owner = name(over->name(1)),
                   .operands = all(over->expr())},
                  atom);
    }
    if (auto* list = dynamic_cast<P::ListContext*>(atom)) {
      return make({.kind = Kind::list, .operands = all(list->expr())}, atom);
    }
    if (auto* arms = dynamic_cast<P::ArmsContext*>(atom)) {
      return build_arms(arms);
    }
    return make({.kind = Kind::number, .name = name(atom->start)}, atom);
  }

  ExpressionPtr build_arms(P::ArmsContext* arms) const {
    const Name keyword = name(arms->kind);
    Expression expression{.kind = keyword.text == "cases" ? Kind::cases : Kind::choice,
                          .name = keyword};
    const auto rows = arms->arm();
    for (auto* arm : rows) {
      const auto parts = all(arm->expr());
      if (parts.size() == 1 && (arm != rows.back() || keyword.text == "choice")) {
        throw Error(Fault::model, name(arm->start).where,
                    "'else' can only be the last arm of 'cases'",
                    keyword.text == "cases" ? "move it to the end" : "give this arm a weight",
                    "needs-else");
      }
      expression.operands.insert(expression.operands.end(), parts.begin(), parts.end());
    }
    return make(std::move(expression), arms);
  }

  const Layout& layout_;
};

class StatementBuilder : ExpressionBuilder {
 public:
  explicit StatementBuilder(const Layout& layout) : ExpressionBuilder(layout), layout_(layout) {}

  Statements build_all(P::StatementsContext* statements) const {
    Statements built;
    for (auto* rule : statements->statement()) {
      built.push_back(build_statement(rule));
      built.back().kind = kind_of(rule, built.back());
    }
    return built;
  }

 private:
  using Kind = Statement::Kind;

  static Kind kind_of(P::StatementContext* rule, Statement& statement) {
    static const std::map<std::string, Kind> by_keyword{
        {"model", Kind::model},
        {"time", Kind::time},
        {"season", Kind::season},
        {"import", Kind::import},
        {"extends", Kind::extends},
        {"param", Kind::param},
        {"state", Kind::state},
        {"trait", Kind::trait},
        {"let", Kind::let},
        {"output", Kind::output},
        {"fn", Kind::function},
        {"input", Kind::input},
        {"environment", Kind::environment},
        {"defaults", Kind::defaults},
        {"population", Kind::population},
        {"template", Kind::template_},
        {"scenario", Kind::scenario},
        {"stage", Kind::stage},
        {"inherit", Kind::inherit},
        {"reproduction", Kind::reproduction},
        {"next", Kind::next},
        {"fecundity", Kind::fecundity},
        {"transition", Kind::transition},
        {"dies", Kind::death},
        {"start", Kind::start},
        {"negligible", Kind::negligible},
        {"at", Kind::event},
        {"every", Kind::event},
        {"when", Kind::event},
        {"on", Kind::event},
        {"if", Kind::branch},
        {"survive", Kind::survive},
        {"spawn", Kind::spawn},
        {"split", Kind::split},
        {"drop", Kind::drop},
    };
    if (dynamic_cast<P::RateContext*>(rule) != nullptr) {
      statement.keyword = statement.name.text + "'";
      return Kind::rate;
    }
    if (dynamic_cast<P::AssignmentContext*>(rule) != nullptr) {
      return Kind::assignment;
    }
    const Kind kind = by_keyword.at(statement.keyword);
    if (statement.keyword == "at" || statement.keyword == "dies") {
      statement.keyword += " " + rule->children[1]->getText();
    }
    return kind;
  }

  // The alternatives of the rule share their parts, so the parts are read without regard to which.
  Statement build_statement(antlr4::ParserRuleContext* rule) const {
    if (auto* conditional = dynamic_cast<P::ConditionalContext*>(rule)) {
      return build_branch(conditional->branch());
    }
    Statement statement{.where = name(rule->start).where, .keyword = rule->start->getText()};
    for (auto* child : rule->children) {
      read_part(child, statement);
    }
    for (const int line : {name(rule->stop).where.line, statement.where.line}) {
      if (const auto comment = layout_.comments.find(line); comment != layout_.comments.end()) {
        statement.description = comment->second;
      }
    }
    statement.at_end = dynamic_cast<P::NegligibleContext*>(rule) != nullptr &&
                       rule->stop->getText() == "end" && rule->children.size() > 4;
    return statement;
  }

  void read_part(antlr4::tree::ParseTree* part, Statement& statement) const {
    if (auto* word = dynamic_cast<P::NameContext*>(part)) {
      Name& slot = statement.name.empty() ? statement.name : statement.words.emplace_back();
      slot = name(word);
    } else if (auto* target = dynamic_cast<P::TargetContext*>(part)) {
      read_target(target, statement);
    } else if (auto* value = dynamic_cast<P::ValueContext*>(part)) {
      statement.value = build(value->expr());
      statement.drawn = value->sign->getText() == "~";
    } else if (auto* expr = dynamic_cast<P::ExprContext*>(part)) {
      statement.value = build(expr);
      statement.spelling =
          dynamic_cast<P::EventContext*>(part->parent) != nullptr ? expr->getText() : "";
    } else if (auto* block = dynamic_cast<P::BlockContext*>(part)) {
      statement.body = build_all(block->statements());
    } else if (auto* attribute = dynamic_cast<P::AttributeContext*>(part)) {
      read_attribute(attribute, statement);
    } else if (auto* repetition = dynamic_cast<P::RepetitionContext*>(part)) {
      statement.repeats = true;
      statement.value = build(repetition->expr());
    } else if (auto* terminal = dynamic_cast<antlr4::tree::TerminalNode*>(part)) {
      if (terminal->getSymbol()->getType() == P::STRING) {
        read_string(name(terminal), statement);
      }
    }
  }

  static void read_string(const Name& text, Statement& statement) {
    const std::string& keyword = statement.keyword;
    const bool names_file = !statement.value && (keyword == "import" || keyword == "extends" ||
                                                 keyword == "start" || keyword == "input");
    if (names_file && !statement.path.where.file) {
      statement.path = text;
    } else if (names_file && statement.words.empty()) {
      statement.words.push_back(text);
    } else {
      statement.unit = text.text;
    }
  }

  void read_target(P::TargetContext* target, Statement& statement) const {
    auto words = target->name();
    if (target->range() != nullptr) {
      statement.counter = name(words.back());
      statement.extent = build_range(target->range());
      words.pop_back();
    }
    statement.name = name(words[0]);
    if (words.size() == 2) {
      const Name member = name(words[1]);
      statement.name.text += "." + member.text;
      statement.name.where.length += 1 + member.where.length;
    }
    statement.subscript = build(target->expr());
  }

  void read_attribute(P::AttributeContext* attribute, Statement& statement) const {
    if ((attribute->STRING() != nullptr && !statement.unit.empty()) ||
        (attribute->range() != nullptr && statement.domain.low) ||
        (attribute->expr() != nullptr && statement.bins)) {
      throw Error(Fault::model, span(attribute), "this definition has one of these already",
                  "give one unit, one range and one mesh at most", "duplicate");
    }
    if (attribute->STRING() != nullptr) {
      statement.unit = name(attribute->STRING()).text;
    } else if (attribute->range() != nullptr) {
      statement.domain = build_range(attribute->range());
    } else if (attribute->expr() != nullptr) {
      statement.bins = build(attribute->expr());
    } else {
      statement.integer = true;
    }
  }

  Range build_range(P::RangeContext* range) const {
    return {build(range->expr(0)), build(range->expr(1))};
  }

  Statement build_branch(P::BranchContext* branch) const {
    Statement statement{.kind = Kind::branch, .where = name(branch->start).where, .keyword = "if"};
    statement.value = build(branch->expr());
    statement.body = build_all(branch->block(0)->statements());
    if (branch->branch() != nullptr) {
      statement.otherwise.push_back(build_branch(branch->branch()));
    } else if (branch->block().size() == 2) {
      statement.otherwise = build_all(branch->block(1)->statements());
    }
    return statement;
  }

  const Layout& layout_;
};

}  // namespace

Statements build_tree(P::FileContext* file, const Layout& layout) {
  return StatementBuilder(layout).build_all(file->statements());
}

}  // namespace pspm::syntax
