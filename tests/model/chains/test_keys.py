import pickle

import pytest

from tannery_model import Chain, InputError
from tannery_model.chains.catalogue import FAMILIES
from tannery_model.chains.names import is_chain_name


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_a_familys_example_is_its_own_name(family):
    name = f"{family.name}:{family.example}"
    assert Chain(name).name == name
    assert pickle.loads(pickle.dumps(Chain(name))) == Chain(name)
    assert is_chain_name(name)
    assert is_chain_name(family.name)


@pytest.mark.parametrize("name", ["wifi-648-r12", "C:h.alist", "codes/a:b=1.alist", "nr-*", "-"])
def test_other_names_are_not_taken_for_chains(name):
    assert not is_chain_name(name)


def test_one_chain_has_one_name():
    chain = Chain("dvbs2-frame:modulation=8psk,rate=3/4")
    assert Chain("DVBS2-frame: size=normal, rate=0.75, modulation=8PSK") == chain
    assert Chain("dvbs2-frame", modulation="8psk", rate="3/4") == chain
    assert chain.replace(size="short") != chain
    limited = Chain("nr-cb:bg=2,z=8,k=80,e=200,ncb=300")
    assert limited.replace(ncb=None, rv=[0, 2]).name == "nr-cb:bg=2,z=8,k=80,e=200,rv=0+2"


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("dvbs2:rate=1/2", "nearest: dvbs2-frame"),
        ("ccsds-tm:code=c2,randomizer=255", "nearest: randomiser"),
        ("ccsds-tm:code=ar4ja-1024-r12", "nearest: ar4ja-k1024-r12"),
        ("ccsds-tm:code=c2,code=c2", "given twice"),
        ("ccsds-tm", "give code .*an example is"),
        ("dvbs2-frame:modulation=psk8,rate=2/3", "nearest: 8psk"),
        ("dvbs2-frame:modulation=8psk,rate=23", "nearest: 2/3"),
        ("dvbs2-frame:modulation=8psk,rate=1/2", "nearest: 3/5"),
        ("dvbs2-frame:modulation=qpsk,rate=9/10,size=short", "nearest: 8/9"),
        ("nr-cb:bg=1,z=101,k=9,e=99", "nearest: 104"),
        ("nr-cb:bg=1,z=8,k=177,e=999", "k is 1 to 176"),
        ("nr-cb:bg=1,z=8,k=24,e=99,crc=24b", "k is 25 to 176"),
        ("nr-cb:bg=1,z=8,k=99,e=300+300,rv=0+2+3", "one for each rv"),
        ("nr-cb:bg=1,z=8,k=99,e=300,rv=0,2", r"\+ between"),
        ("nr-cb:bg=1,z=8,k=99,e=300,rv=4", "nearest: 3"),
        ("nr-cb:bg=1,z=8,k=99,e=300,ncb=100", "at least 161"),
        (f"nr-cb:bg=1,z=8,k=99,e=300,rv={'0+' * 16}0", "up to 16"),
        ("nr-cb:bg=1,z=8,k=99,e=4000000,rv=0+1+2+3+0", "together may have"),
        ("nr-tb:a=999999999999,rate=0.5,g=8,qm=2", "nearest: 2000000"),
        ("nr-tb:a=1e3,rate=0.5,g=8,qm=2", "a whole number"),
        ("nr-tb:a=99,rate=449,g=800,qm=2", "nearest: 449/1024"),
        ("nr-tb:a=99,rate=1/0,g=800,qm=2", "between 0 and 1"),
        ("nr-tb:a=99,rate=0.5,g=803,qm=2,layers=2", "nearest: 804"),
        ("wifi-packet:octets=0,rate=1/2,cbps=52", "nearest: 1"),
    ],
)
def test_a_wrong_name_gets_the_nearest_right_one(name, message):
    with pytest.raises(InputError, match=message):
        Chain(name)
