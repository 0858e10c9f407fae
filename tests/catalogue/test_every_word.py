from itertools import product

import pytest

import betheq
from betheq import Chain
from betheq.catalogue.ids import locate


@pytest.mark.parametrize(
    "chain",
    [
        Chain(6, delta="1/2"),
        Chain(7, delta=0.3, twist=1),
        Chain(6, delta=1),
        Chain(6, delta="1/2", boundary="open", left_field="1/4", right_field="1/4"),
        Chain(6, delta=1.5, boundary="open", left_field=-0.75, right_field=-0.75),
        Chain(6, delta="1/2", boundary="quantum-group"),
    ],
    ids=str,
)
def test_an_id_is_found_exactly_if_it_is_listed(chain):
    listed = set(betheq.solve(chain).ids)
    suffixes = {name[chain.L :] for name in listed}
    for letters, suffix in product(product("ud", repeat=chain.L), suffixes):
        if (name := "".join(letters) + suffix) in listed:
            family, rank, member = locate(chain, name)
            assert family.words([rank])[0] + family.suffix(member) == name
        else:
            with pytest.raises(betheq.InputError, match="has no state"):
                locate(chain, name)
