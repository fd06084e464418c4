"""What `renormalise` gives for a random model, evaluated as explicit tensors."""

import math
import re

from explicit_models import ONE, ZERO, combined, contract, identity, root


def number(scalar, values):
    def symbol(name):
        return root(int(name[5:-1])) if name.startswith("sqrt(") else values[name][()]

    def polynomial(terms):
        products = (math.prod((symbol(name) ** n for name, n in powers), start=ONE) for _, powers in terms)
        return sum(
            (x * term.number.numerator / term.number.denominator for x, term in zip(products, terms, strict=True)), ZERO
        )

    return polynomial(scalar.terms()) / polynomial(scalar.divisor.terms())


class Reading:
    """The result for a model, as explicit tensors."""

    def __init__(self, model, result):
        self.model, self.found = model, result._found
        self.fields = self.found.theory.rules.action.fields

    def tensor(self, head, indices):
        """As the notes of a result define it."""
        model = self.model
        if head in model.values:
            return [(model.values[head], indices)]
        if head.startswith("delta_flavour"):
            return [(identity(int(head.removeprefix("delta_flavour"))), indices)]
        plain, name, k = re.fullmatch(r"(\w+?)(?:_(Sym|Anti))?(?:_V(\d))?", head).groups()
        own, name = model.factors[int(k or model.simple[0])].group, name or "R"
        match plain:
            case "T":
                return [(own.generators(name), indices)]
            case "deltaR" | "deltaA":
                return [(identity(own.size(name if plain == "deltaR" else "adjoint")), indices)]
            case "Pair" | "Pairbar":
                return [(own.basis(name), indices)]
        return [(getattr(own, plain.removesuffix("bar")), indices)]

    def value(self, running, opened, deltas=()):
        """A pair of `deltas` that a term lacks has a δ there."""
        terms = []
        for tensors, coefficient in running.value.items():
            factors = [factor for tensor in tensors for factor in self.tensor(*tensor)]
            held = {index for tensor in tensors for index in tensor.indices}
            factors += [(identity(size), pair) for size, pair in deltas if pair[0] not in held]
            terms.append((number(coefficient, self.model.values), contract(opened, *factors)))
        return combined(*terms)

    def between(self, running, names):
        """With a component of each of these fields as its indices."""
        model = self.model
        fields = [model.theory.fields[name] for name in names]
        indices = [self.fields[name].indices(leg) for leg, name in enumerate(names, 1)]
        # A singlet of a factor has no index in a result.
        places = [[k for k in model.simple if x.representations[k] != "1"] for x in fields]
        places = [
            [*own, *range(len(model.factors), len(model.theory.sizes(x)))]
            for own, x in zip(places, fields, strict=True)
        ]
        sizes = [model.theory.sizes(fields[0])[k] for k in places[0]]
        deltas = list(zip(sizes, zip(*indices, strict=False), strict=False)) if running.function == "gamma" else []
        entries = {}
        for key, value in self.value(running, [index for own in indices for index in own], deltas).items():
            left = iter(key)
            legs = [
                (field.name, tuple(next(left) if k in own else 0 for k in range(len(model.theory.sizes(field)))))
                for field, own in zip(fields, places, strict=True)
            ]
            entries[tuple(legs)] = value
        return entries

    def gamma(self):
        total = {}
        for running in self.found.gammas:
            names = running.subject.replace("bar", "").split()
            total |= self.between(running, [names[0], names[-1]])
        return total

    def gauge_betas(self):
        betas = {running.subject: running for running in self.found.betas}
        return [scale * self.value(betas[f"g{k}"], []).get((), ZERO) for k, scale in enumerate(self.model.scales)]

    def superpotential_betas(self):
        """Each β as that of the derivatives of W."""
        for running in self.found.betas:
            name, *indices = re.findall(r"\w+", running.subject)
            if name in self.model.terms:
                yield self.model.terms[name].derivatives(self.value(running, indices))
            elif name in self.fields:
                yield self.between(running, [name, *indices])
