% The distillation column of Wood and Berry (1973). Time is in minutes.
% Inputs: reflux and steam flow. Outputs: the compositions at the top and at the bottom.
s = tf('s');
G = [12.8*exp(-s)/(16.7*s + 1),  -18.9*exp(-3*s)/(21*s + 1)
     6.6*exp(-7*s)/(10.9*s + 1), -19.4*exp(-3*s)/(14.4*s + 1)];
step(G, 100)
