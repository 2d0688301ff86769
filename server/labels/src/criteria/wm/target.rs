//! Target replacement: `l = e` becomes `l' = e`, for each other variable `l'` of the same type in scope.

use tightcov_sema::{BinaryOp, ExprId, ExprKind, Name, Storage, Type};

use super::unequal;
use crate::draft::Drafts;
use crate::subject::Subject;
use crate::{Anchor, Meaning, Place, Predicate, Term, TermKind};

pub fn annotate(subject: &Subject, drafts: &mut Drafts) {
    let tree = subject.tree;
    let globals = globals(subject);
    for (expr, kind) in subject.expressions() {
        let &ExprKind::Assign { target, value } = kind else { continue };
        let ty = &tree[target].ty;
        let is_bit_field = matches!(&tree[target].kind, ExprKind::Member { field, .. } if field.bits.is_some());
        let is_pure = tree.effects(target).is_pure() && tree.effects(value).is_pure();
        if !ty.is_scalar() || !is_plain(ty) || is_bit_field || !is_pure {
            continue;
        }
        for (name, other) in candidates(subject, expr, target, &globals) {
            let text = format!("{} → {name} = {}", subject.text(expr), subject.text(value));
            let label = drafts.add(subject.span(expr), text, format!("{name}="), Meaning::Mutant);
            label.probe(Anchor::After(value.into()), differs(subject, target, other, value));
        }
    }
}

/// `&l != &l' && (l != e || l' != e)`
fn differs(subject: &Subject, target: ExprId, other: Place, value: ExprId) -> Predicate {
    let tree = subject.tree;
    let ty = &tree[target].ty;
    let value = Term::value(tree, value);
    let mut places = [Place::Target(target), other.clone()];
    // An automatic variable may have no value yet, and then only the other can show the difference.
    if matches!(tree[target].kind, ExprKind::Local(local) if tree[local].storage == Storage::Automatic) {
        places.reverse();
    }
    let changes = Predicate::Any(places.map(|place| unequal(&Term::read(place, ty), &value)).into());
    let may_alias = matches!(tree[target].kind, ExprKind::Deref(_) | ExprKind::Index { .. })
        && !matches!(other, Place::Local(local) if !tree[local].is_address_taken);
    if !may_alias {
        return changes;
    }
    let address = |place| Term { kind: TermKind::Address(place), ty: subject.unit.target().pointer_to(ty.clone()) };
    Predicate::All(vec![address(Place::Target(target)).compare(BinaryOp::Ne, &address(other)), changes])
}

fn candidates(subject: &Subject, assignment: ExprId, target: ExprId, globals: &[Variable]) -> Vec<(Name, Place)> {
    let tree = subject.tree;
    let locals = tree.locals_in_scope(subject.statement_of(assignment));
    let is_shadowed = |name| locals.iter().any(|local| tree[*local].name == name);
    let variables = locals.iter().rev().map(|&local| (tree[local].name, &tree[local].ty, Place::Local(local)));
    let variables = variables.chain(globals.iter().filter(|(name, ..)| !is_shadowed(*name)).cloned());
    let assigned = match &tree[target].kind {
        ExprKind::Local(local) => Some(tree[*local].name),
        ExprKind::Global(symbol) => Some(symbol.name),
        _ => None,
    };
    let fits = |(name, ty, _): &Variable| Some(*name) != assigned && is_plain(ty) && ty.is_compatible(&tree[target].ty);
    variables.filter(fits).map(|(name, _, place)| (name, place)).collect()
}

type Variable<'a> = (Name, &'a Type, Place);

/// The project's scalars that the file declares before the function, or that the function uses.
fn globals<'a>(subject: &Subject<'a>) -> Vec<Variable<'a>> {
    let is_used = |name: Name| {
        subject.all_expressions().any(|(_, kind)| matches!(kind, ExprKind::Global(symbol) if symbol.name == name))
    };
    let mut is_before = true;
    let symbols = subject.unit.symbols().filter(|symbol| {
        is_before &= symbol.name != subject.function.symbol.name;
        // Naming one that is only declared could break the link.
        symbol.ty.is_scalar() && !symbol.is_system && (is_before && symbol.is_defined || is_used(symbol.name))
    });
    symbols.map(|symbol| (symbol.name, &symbol.ty, Place::Global(symbol.clone()))).collect()
}

fn is_plain(ty: &Type) -> bool {
    !ty.is_const() && !ty.is_volatile() && !ty.qualifiers().is_atomic
}
